package dev.motet.jobs;

import static java.time.Duration.ofMillis;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * The enforcement of a queue's concurrency and rate across all machines. The queue's row is locked from when its jobs
 * are counted until the claim commits.
 */
final class Limits {
    /** Starts that are closer together than this are claimed in one go, since a claim takes about as long. */
    private static final Duration BURST_WINDOW = ofMillis(20);

    /**
     * The number of jobs that a worker may take now.
     *
     * @param retry if {@code jobs} is zero, when the rate allows the next start; null if a job has to end first
     */
    record Allowance(int jobs, @Nullable Instant retry) {}

    private Limits() {}

    /** Tells the store which queue each type is in. It runs under the schema's lock. */
    static void register(Connection connection, Collection<JobType<?>> types) throws SQLException {
        for (JobType<?> type : types) {
            String queue = type.queue().name;
            if (Sql.update(connection, "update motet_job_types set queue = ? where name = ?", queue, type.name())
                    == 0) {
                Sql.update(connection, "insert into motet_job_types values (?, ?)", type.name(), queue);
            }
            if (Sql.first(connection, _ -> true, "select 1 from motet_job_queues where name = ?", queue)
                    .isEmpty()) {
                Sql.update(connection, "insert into motet_job_queues values (?, ?)", queue, Instant.EPOCH);
            }
        }
    }

    static Allowance lock(Connection connection, JobQueue queue, StoreClock clock) throws SQLException {
        Instant nextStart = Sql.query(
                        connection,
                        row -> Sql.time(row, "next_start").orElseThrow(),
                        "select next_start from motet_job_queues where name = ? for update",
                        queue.name)
                .getFirst();
        int jobs = queue.concurrency;
        if (jobs != JobQueue.UNLIMITED) {
            jobs -= Sql.query(
                            connection,
                            row -> row.getInt(1),
                            "select count(*) from motet_jobs where picked = true and task_name in (select name from motet_job_types where queue = ?)",
                            queue.name)
                    .getFirst();
        }
        if (jobs <= 0 || queue.interval.isZero()) {
            return new Allowance(Math.max(0, jobs), null);
        }
        return nextStart.isAfter(clock.now(connection))
                ? new Allowance(0, nextStart)
                : new Allowance(Math.clamp(BURST_WINDOW.dividedBy(queue.interval), 1, jobs), null);
    }

    static void charge(Connection connection, JobQueue queue, int started, StoreClock clock) throws SQLException {
        if (queue.interval.isPositive() && started > 0) {
            Sql.update(
                    connection,
                    "update motet_job_queues set next_start = ? where name = ?",
                    clock.now(connection).plus(queue.interval.multipliedBy(started)),
                    queue.name);
        }
    }
}
