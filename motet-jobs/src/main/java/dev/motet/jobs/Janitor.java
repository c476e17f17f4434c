package dev.motet.jobs;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Fibers;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The housekeeping of a worker: it takes jobs back from dead workers, and deletes old finished ones. It belongs to the
 * dispatcher's fiber.
 */
final class Janitor {
    private static final long RESCUE_INTERVAL_NANOS = ofMillis(900).toNanos();

    /** A longer gap between two checks means that this worker or the database was unavailable. */
    private static final long ABSENCE_NANOS = ofSeconds(2).toNanos();

    private static final Duration PRUNE_INTERVAL = ofMinutes(1);
    private static final int JOBS_PER_PRUNE = 500;

    private final Worker worker;
    private final Store store;
    private final Duration retention;
    private long nextRescue = Fibers.nanoTime();
    private long nextPrune = nextRescue;
    private boolean waitedAfterAbsence = true;

    Janitor(Worker worker, Duration retention) {
        this.worker = worker;
        this.store = worker.store;
        this.retention = retention;
    }

    /** Ends every lease, for a store that no other process uses. */
    static void expireAll(Connection connection) throws SQLException {
        Sql.update(connection, "update motet_jobs set last_heartbeat = ? where picked = true", Instant.EPOCH);
    }

    void rescueIfDue() throws SQLException {
        if (Fibers.nanoTime() - nextRescue < 0) {
            return;
        }
        nextRescue = store.transaction(connection -> {
            long now = Fibers.nanoTime();
            // After an outage every lease has ended. The workers that live get time to renew theirs.
            waitedAfterAbsence = store.postgres && !waitedAfterAbsence && now - nextRescue > ABSENCE_NANOS;
            if (waitedAfterAbsence) {
                return now + store.lease.toNanos() / 2;
            }
            Instant time = store.clock.now(connection);
            rescue(connection, worker.engine.expired(connection, time), time);
            return now + RESCUE_INTERVAL_NANOS;
        });
    }

    /** Counts an attempt for each of {@code expired} that has neither ended nor been renewed since it was read. */
    void rescue(Connection connection, List<Claim> expired, Instant now) throws SQLException {
        List<Ending> endings = new ArrayList<>();
        for (Claim claim : expired) {
            if (!worker.isRunning(claim)
                    && Sql.first(
                                    connection,
                                    _ -> true,
                                    "select 1 from motet_jobs where task_instance = ? and version = ? and last_heartbeat <= ? for update skip locked",
                                    claim.id(),
                                    claim.version(),
                                    now)
                            .isPresent()) {
                JobType<?> type = worker.types.get(claim.type());
                JobPolicy policy = type == null ? JobPolicy.defaults().attempts(Integer.MAX_VALUE) : type.policy();
                endings.add(Ending.failed(
                        claim,
                        policy,
                        now,
                        "The worker " + claim.execution().pickedBy
                                + " died while it ran this job, or was silent for longer than its lease."));
            }
        }
        if (!endings.isEmpty()) {
            var _ = worker.transitions.end(connection, endings);
            store.db.afterCommit(() -> log(endings));
        }
    }

    private static void log(List<Ending> rescued) {
        Store.LOG.log(Level.WARNING, "Jobs taken back from dead workers: " + rescued.size());
        rescued.stream()
                .filter(ending -> ending.state() == JobState.DEAD)
                .forEach(ending -> Store.LOG.log(Level.ERROR, ending.claim() + " is dead. " + ending.error()));
    }

    /** Prunes one batch, so that claims go on between them. Tells whether more may be left. */
    boolean pruneIfDue() throws SQLException {
        if (Fibers.nanoTime() - nextPrune < 0) {
            return false;
        }
        nextPrune = Fibers.nanoTime() + Math.min(PRUNE_INTERVAL.toNanos(), retention.toNanos());
        boolean more = store.transaction(connection ->
                prune(connection, JobState.SUCCEEDED) + prune(connection, JobState.CANCELLED) >= JOBS_PER_PRUNE);
        if (more) {
            nextPrune = Fibers.nanoTime();
        }
        return more;
    }

    /** A child stays for as long as its parent may ask how it ended. */
    private int prune(Connection connection, JobState state) throws SQLException {
        List<String> ids = Sql.query(
                connection,
                row -> row.getString(1),
                "select task_instance from motet_jobs job where state = ? and stopped < ? and not exists (select 1 from motet_jobs above"
                        + " where above.task_instance = job.parent and above.state not in ('SUCCEEDED', 'CANCELLED'))"
                        + " limit " + JOBS_PER_PRUNE + " for update skip locked",
                state,
                store.clock.now(connection).minus(retention));
        if (!ids.isEmpty()) {
            var _ = Sql.batch(connection, "delete from motet_jobs where task_instance = ?", ids, id ->
                    new @Nullable Object[] {id});
        }
        return ids.size();
    }
}
