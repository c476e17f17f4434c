package dev.motet.jobs;

import dev.motet.kernel.Simulator;
import dev.motet.telemetry.jobs.JobObserver;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The writer that stores new jobs, in the caller's transaction. */
final class Enqueuer {
    /** The job and the step that start some children. */
    record Parent(String id, String step) {}

    private static final String INSERT =
            "insert into motet_jobs (task_instance, task_name, task_data, execution_time, state,"
                    + " unique_key, parent, parent_step, trace, enqueued) values (?, ?, ?, ?, 'QUEUED', ?, ?, ?, ?, ?)";
    private static final String DUPLICATE_KEY = "23505";
    private static final String SERIALISATION_FAILURE = "40001";
    private static final int JOBS_PER_BATCH = 1_000;
    private static final int MAX_UNIQUE_KEY_ATTEMPTS = 10;

    private final Store store;
    private final @Nullable JobObserver observer;
    private final AtomicLong lastTick = new AtomicLong();

    Enqueuer(Store store, @Nullable JobObserver observer) {
        this.store = store;
        this.observer = observer;
    }

    /**
     * A UUID of version 7 (RFC 9562), with a counter after its milliseconds, so that ids sort in the order in which
     * they were made.
     */
    private String newId(Instant now) {
        long tick = lastTick.updateAndGet(last -> Math.max(last + 1, now.toEpochMilli() << 12));
        Simulator simulator = Simulator.current();
        long random = simulator == null ? UUID.randomUUID().getLeastSignificantBits() : simulator.nextLong();
        return new UUID((tick >>> 12 << 16) | 0x7000 | (tick & 0xfff), (random >>> 2) | Long.MIN_VALUE).toString();
    }

    @Nullable
    String callersTrace() {
        return observer == null ? null : observer.captureTrace();
    }

    /** Returns the ids, in order. */
    List<String> add(Connection connection, List<NewJob> jobs, JobOptions options) throws SQLException {
        return insert(connection, jobs, options, null, callersTrace());
    }

    void addChildren(Connection connection, List<NewJob> jobs, Parent parent, @Nullable String trace)
            throws SQLException {
        var _ = insert(connection, jobs, JobOptions.now(), parent, trace);
    }

    private List<String> insert(
            Connection connection,
            List<NewJob> jobs,
            JobOptions options,
            @Nullable Parent parent,
            @Nullable String trace)
            throws SQLException {
        Instant now = store.clock.now(connection);
        List<String> ids = new ArrayList<>(jobs.size());
        for (int from = 0; from < jobs.size(); from += JOBS_PER_BATCH) {
            var _ = Sql.batch(
                    connection, INSERT, jobs.subList(from, Math.min(jobs.size(), from + JOBS_PER_BATCH)), job -> {
                        ids.add(newId(now));
                        return new @Nullable Object[] {
                            ids.getLast(),
                            job.type(),
                            job.arguments(),
                            options.due(now),
                            keyOf(job, options),
                            parent == null ? null : parent.id,
                            parent == null ? null : parent.step,
                            trace,
                            now
                        };
                    });
        }
        for (String type : jobs.stream().map(NewJob::type).distinct().toList()) {
            store.announceDue(connection, type);
        }
        return ids;
    }

    private static @Nullable String keyOf(NewJob job, JobOptions options) {
        return options.uniqueKey == null ? null : job.type() + " " + options.uniqueKey;
    }

    /** Returns the id of the new job, or of the one that has its key. */
    String addUnique(Connection connection, NewJob job, JobOptions options) throws SQLException {
        for (int tries = 1; ; tries++) {
            Optional<String> holder = Sql.first(
                    connection,
                    row -> row.getString(1),
                    "select task_instance from motet_jobs where unique_key = ?",
                    keyOf(job, options));
            if (holder.isPresent()) {
                return holder.get();
            }
            try {
                // A savepoint, so that losing a race for the key does not spoil the caller's transaction.
                return store.db
                        .transaction(inner -> add(inner, List.of(job), options))
                        .getFirst();
            } catch (SQLException e) {
                if (!DUPLICATE_KEY.equals(e.getSQLState())) {
                    throw e;
                } else if (tries == MAX_UNIQUE_KEY_ATTEMPTS) {
                    throw new SQLException(
                            "A job that this transaction cannot see has the key. Run the transaction again.",
                            SERIALISATION_FAILURE,
                            e);
                }
            }
        }
    }
}
