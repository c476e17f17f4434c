package dev.motet.jobs;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Questions about the jobs that another has started. */
final class Children {
    private static final String UNFINISHED = "state in ('QUEUED', 'RETRYING', 'WAITING', 'PARKED')";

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

    /** Names a child of the step that has finished without success, if there is one. */
    static Optional<String> failure(Connection connection, String parent, String step) throws SQLException {
        return Sql.first(
                connection,
                row -> "The child job " + row.getString(1) + " (" + row.getString(2) + ") of \"" + step + "\" is "
                        + row.getString(3).toLowerCase(Locale.ROOT) + ". Retry it, and then this job.",
                "select task_instance, task_name, state from motet_jobs where parent = ? and parent_step = ?"
                        + " and state in ('DEAD', 'CANCELLED') order by task_instance limit 1",
                parent,
                step);
    }
}
