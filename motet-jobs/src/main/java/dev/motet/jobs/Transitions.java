package dev.motet.jobs;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The statements for every change of a stored job's state, except its claim. Each method runs in the caller's
 * transaction.
 *
 * <p>No wake-up is lost, since both sides lock the job's row. An event for a waiting job makes it due. One for a running job sets
 * {@code nudged}, which turns its next wait into a run that finds the event.
 */
final class Transitions {
    private record Row(
            String type,
            JobState state,
            boolean picked,
            @Nullable String parent) {}

    private static final int MAX_UNREAD_SIGNALS = 1_000;

    private static final String RELEASE =
            "update motet_jobs set picked = false, picked_by = null, last_heartbeat = null, nudged = false, version = version + 1, ";
    private static final String TIME = "cast(? as timestamp with time zone)";
    private static final String END = RELEASE
            + "state = ?, consecutive_failures = ?, error = coalesce(cast(? as varchar), error), stopped = " + TIME
            + ", execution_time = case when nudged and cast(? as boolean) then " + TIME + " else " + TIME + " end"
            + ", unique_key = case when cast(? as boolean) then null else unique_key end where task_instance = ? and version = ?";

    private final Store store;

    Transitions(Store store) {
        this.store = store;
    }

    /** Tells for each ending whether its claim still held. */
    boolean[] end(Connection connection, List<Ending> endings) throws SQLException {
        Instant now = store.clock.now(connection);
        Set<Claim> stored = succeed(connection, endings, now);
        List<Ending> others = endings.stream()
                .filter(ending -> ending.state() != JobState.SUCCEEDED)
                .toList();
        int[] changed = others.isEmpty()
                ? new int[0]
                : Sql.batch(connection, END, others, ending -> new @Nullable Object[] {
                    ending.state(),
                    ending.failures(),
                    ending.error(),
                    ending.state().isStopped() ? now : null,
                    ending.state() == JobState.WAITING,
                    now,
                    ending.due(),
                    ending.state().isFinished(),
                    ending.claim().id(),
                    ending.claim().version()
                });
        IntStream.range(0, changed.length)
                .filter(i -> changed[i] == 1)
                .forEach(i -> stored.add(others.get(i).claim()));
        boolean[] held = new boolean[endings.size()];
        Set<String> parents = new TreeSet<>();
        Set<String> handedBack = new TreeSet<>();
        for (int i = 0; i < held.length; i++) {
            Ending ending = endings.get(i);
            String parent = ending.claim().parent();
            held[i] = stored.contains(ending.claim());
            if (held[i] && parent != null && ending.state().isFinished()) {
                parents.add(parent);
            } else if (held[i] && ending.state() == JobState.QUEUED) {
                handedBack.add(ending.claim().type());
            }
        }
        for (String parent : parents) {
            childFinished(connection, parent);
        }
        for (String type : handedBack) {
            store.announceDue(connection, type);
        }
        return held;
    }

    /** Stores the successes, which are most endings, in one statement for each version. Returns the claims that still held. */
    private static Set<Claim> succeed(Connection connection, List<Ending> endings, Instant now) throws SQLException {
        Map<Long, Map<String, Claim>> byVersion = new TreeMap<>();
        endings.stream()
                .filter(ending -> ending.state() == JobState.SUCCEEDED)
                .map(Ending::claim)
                .forEach(claim -> byVersion
                        .computeIfAbsent(claim.version(), _ -> new LinkedHashMap<>())
                        .put(claim.id(), claim));
        Set<Claim> held = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Map.Entry<Long, Map<String, Claim>> group : byVersion.entrySet()) {
            Object ids = group.getValue().keySet().toArray(String[]::new);
            for (String id : Sql.updateReturning(
                    connection,
                    "task_instance",
                    RELEASE
                            + "state = 'SUCCEEDED', execution_time = null, unique_key = null, stopped = ? where task_instance = any(?) and version = ?",
                    now,
                    ids,
                    group.getKey())) {
                held.add(Objects.requireNonNull(group.getValue().get(id)));
            }
        }
        return held;
    }

    private static Optional<Row> lock(Connection connection, String id) throws SQLException {
        return Sql.first(
                connection,
                row -> new Row(
                        row.getString(1), JobState.valueOf(row.getString(2)), row.getBoolean(3), row.getString(4)),
                "select task_name, state, picked, parent from motet_jobs where task_instance = ? for update",
                id);
    }

    /** The parent is locked first, so that of two last children that finish at once, the second sees the first. */
    private void childFinished(Connection connection, String parent) throws SQLException {
        Optional<Row> row = lock(connection, parent);
        if (row.isPresent() && Children.mayBeAwaited(connection, parent)) {
            nudge(connection, parent, row.get());
        }
    }

    private void nudge(Connection connection, String id, Row job) throws SQLException {
        if (job.picked) {
            Sql.update(connection, "update motet_jobs set nudged = true where task_instance = ?", id);
        } else if (job.state == JobState.WAITING) {
            Instant now = store.clock.now(connection);
            Sql.update(
                    connection,
                    "update motet_jobs set execution_time = ? where task_instance = ?"
                            + " and (execution_time is null or execution_time > ?)",
                    now,
                    id,
                    now);
            store.announceDue(connection, job.type);
        }
    }

    boolean signal(Connection connection, String id, String name, byte[] value) throws SQLException {
        Optional<Row> job =
                lock(connection, id).filter(row -> row.state != JobState.SUCCEEDED && row.state != JobState.CANCELLED);
        if (job.isEmpty()) {
            return false;
        }
        record Unread(long count, long last) {}
        Unread unread = Sql.query(
                        connection,
                        row -> new Unread(row.getLong(1), row.getLong(2)),
                        "select count(*), max(ordinal) from motet_job_signals where job = ?",
                        id)
                .getFirst();
        if (unread.count >= MAX_UNREAD_SIGNALS) {
            throw new IllegalStateException("The job " + id + " has " + MAX_UNREAD_SIGNALS
                    + " signals that it has not taken, which is the limit. Send this one when it has caught up.");
        }
        Sql.update(
                connection,
                "insert into motet_job_signals (job, ordinal, name, payload, sent) values (?, ?, ?, ?, ?)",
                id,
                unread.last + 1,
                name,
                value,
                store.clock.now(connection));
        nudge(connection, id, job.get());
        return true;
    }

    /** Cancels the job and its descendants. */
    boolean cancel(Connection connection, String id) throws SQLException {
        Optional<Row> job = cancelOne(connection, id);
        if (job.isEmpty()) {
            return false;
        }
        Deque<String> descendants = new ArrayDeque<>(Children.of(connection, id));
        for (String next; (next = descendants.poll()) != null; ) {
            if (cancelOne(connection, next).isPresent()) {
                descendants.addAll(Children.of(connection, next));
            }
        }
        String parent = job.get().parent;
        if (parent != null) {
            childFinished(connection, parent);
        }
        return true;
    }

    private Optional<Row> cancelOne(Connection connection, String id) throws SQLException {
        Optional<Row> job =
                lock(connection, id).filter(row -> row.state != JobState.SUCCEEDED && row.state != JobState.CANCELLED);
        if (job.isPresent()) {
            Sql.update(
                    connection,
                    RELEASE
                            + "state = 'CANCELLED', execution_time = null, unique_key = null, stopped = ? where task_instance = ?",
                    store.clock.now(connection),
                    id);
            if (job.get().picked) {
                store.announceCancelled(connection, id);
            }
        }
        return job;
    }

    /** Retries the job, and the failed descendants that it waits for. */
    boolean retry(Connection connection, String id) throws SQLException {
        if (!retryOne(connection, id)) {
            return false;
        }
        Deque<String> descendants = new ArrayDeque<>(Children.failedAndAwaited(connection, id));
        for (String next; (next = descendants.poll()) != null; ) {
            if (retryOne(connection, next)) {
                descendants.addAll(Children.failedAndAwaited(connection, next));
            }
        }
        return true;
    }

    private boolean retryOne(Connection connection, String id) throws SQLException {
        Optional<Row> job = lock(connection, id)
                .filter(row -> !row.picked
                        && row.state != JobState.SUCCEEDED
                        && (row.state.isStopped() || row.state == JobState.RETRYING));
        if (job.isPresent()) {
            Sql.update(
                    connection,
                    RELEASE
                            + "state = 'QUEUED', execution_time = ?, consecutive_failures = 0, stopped = null where task_instance = ?",
                    store.clock.now(connection),
                    id);
            store.announceDue(connection, job.get().type);
        }
        return job.isPresent();
    }
}
