package dev.motet.jobs;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One row of a job's history.
 *
 * @param ordinal its place among the job's entries, for showing them in order
 * @param sequential whether the job handler's own fiber made it, outside any step, so that every later run must come to
 *     it
 */
@SuppressWarnings("ArrayRecordComponent")
record Entry(
        String name,
        int ordinal,
        Kind kind,
        boolean sequential,
        byte @Nullable [] result,
        @Nullable Instant due) {
    /** The state of a step. The constants' names are stored, so they must not change. */
    enum Kind {
        DONE("done"),
        PAUSE("pause"),
        AWAITING_SIGNAL("waiting for a signal"),
        SIGNALLED("signalled"),
        TIMED_OUT("timed out"),
        AWAITING_CHILDREN("waiting for children"),
        CHILDREN_DONE("children done"),
        /** It threw, and the handler went on. The result is a {@link CaughtFailure}. */
        FAILED("failed, and the job went on"),
        /** It was cancelled, as by a timeout or a lost race, and the handler went on. */
        ABANDONED("cancelled, and the job went on");

        final String description;

        Kind(String description) {
            this.description = description;
        }
    }

    static final String SELECT = "select * from motet_job_steps where job = ?";

    static Entry read(ResultSet row) throws SQLException {
        return new Entry(
                row.getString("name"),
                row.getInt("ordinal"),
                Kind.valueOf(row.getString("kind")),
                row.getBoolean("sequential"),
                row.getBytes("result"),
                Sql.time(row, "due").orElse(null));
    }

    static List<Entry> all(Connection connection, String job) throws SQLException {
        return Sql.query(connection, Entry::read, SELECT + " order by ordinal", job);
    }

    Entry becomes(Kind next, byte @Nullable [] nextResult) {
        return new Entry(name, ordinal, next, sequential, nextResult, due);
    }

    int bytes() {
        return result == null ? 0 : result.length;
    }

    /** False if it is there already, as after a commit whose answer was lost. */
    boolean insert(Connection connection, String job, Instant now) throws SQLException {
        return Sql.update(
                        connection,
                        "insert into motet_job_steps (job, name, ordinal, kind, sequential, result, due, recorded)"
                                + " select cast(? as varchar), cast(? as varchar), cast(? as int), cast(? as varchar), cast(? as boolean), cast(? as bytea),"
                                + " cast(? as timestamp with time zone), cast(? as timestamp with time zone)"
                                + " where not exists (select 1 from motet_job_steps where job = ? and name = ?)",
                        job,
                        name,
                        ordinal,
                        kind,
                        sequential,
                        result,
                        due,
                        now,
                        job,
                        name)
                == 1;
    }

    /** Stores it in place of any entry of its name. */
    void replace(Connection connection, String job, Instant now) throws SQLException {
        if (Sql.update(
                        connection,
                        "update motet_job_steps set kind = ?, result = ?, recorded = ? where job = ? and name = ?",
                        kind,
                        result,
                        now,
                        job,
                        name)
                == 0) {
            var _ = insert(connection, job, now);
        }
    }
}
