package dev.motet.jobs;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The queries about the child jobs that a job has started. */
final class Children {
    private static final String UNFINISHED = "state in ('QUEUED', 'RETRYING', 'WAITING', 'PARKED')";

    private static final String FAILED = "state in ('DEAD', 'CANCELLED')";
    private static final int MAX_CHILDREN_IN_MESSAGE = 10;

    private Children() {}

    static List<String> of(Connection connection, String parent) throws SQLException {
        return Sql.query(
                connection, row -> row.getString(1), "select task_instance from motet_jobs where parent = ?", parent);
    }

    static boolean haveFinished(Connection connection, String parent, String step) throws SQLException {
        return Sql.first(
                        connection,
                        _ -> true,
                        "select 1 from motet_jobs where parent = ? and parent_step = ? and " + UNFINISHED + " limit 1",
                        parent,
                        step)
                .isEmpty();
    }

    /** Whether all the children of some step that {@code parent} waits in have finished. */
    static boolean mayBeAwaited(Connection connection, String parent) throws SQLException {
        for (String step : Sql.query(
                connection,
                row -> row.getString(1),
                "select name from motet_job_steps where job = ? and kind = ?",
                parent,
                Entry.Kind.AWAITING_CHILDREN)) {
            if (haveFinished(connection, parent, step)) {
                return true;
            }
        }
        return false;
    }

    static List<String> failedAndAwaited(Connection connection, String parent) throws SQLException {
        return Sql.query(
                connection,
                row -> row.getString(1),
                "select task_instance from motet_jobs where parent = ? and " + FAILED
                        + " and parent_step in (select name from motet_job_steps where job = ? and kind = ?)",
                parent,
                parent,
                Entry.Kind.AWAITING_CHILDREN);
    }

    /** Names the children of the step that have finished without success, if there are any. */
    static Optional<String> failure(Connection connection, String parent, String step) throws SQLException {
        List<String> failed = Sql.query(
                connection,
                row -> row.getString(1) + " (" + row.getString(2) + ") is "
                        + row.getString(3).toLowerCase(Locale.ROOT),
                "select task_instance, task_name, state from motet_jobs where parent = ? and parent_step = ? and "
                        + FAILED + " order by task_instance",
                parent,
                step);
        return failed.isEmpty()
                ? Optional.empty()
                : Optional.of("Child jobs of \"" + step + "\" that failed: " + failed.size()
                        + ". Retrying this job retries them. "
                        + String.join(", ", failed.subList(0, Math.min(failed.size(), MAX_CHILDREN_IN_MESSAGE))) + ".");
    }
}
