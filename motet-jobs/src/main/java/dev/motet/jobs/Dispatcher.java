package dev.motet.jobs;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.Simulator;
import dev.motet.sync.Event;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * The loop that claims due jobs while its worker has room. It asks only for the types that the worker knows, each as
 * one range of an index, so neither other types nor jobs for later cost it anything. The fields that are not volatile
 * or concurrent belong to its fiber.
 */
final class Dispatcher {
    /** A job type, and when its oldest waiting job is due. */
    private record Head(JobType<?> type, Instant due) {}

    /** How long a worker goes without looking, in case a notice was lost. */
    private static final Duration POLL_INTERVAL = ofSeconds(1);

    /** How soon it asks again for due jobs that were locked, or whose queue was full. */
    private static final Duration BLOCKED_INTERVAL = ofMillis(100);

    private static final int MAX_JOBS_PER_CLAIM = 128;

    private final Worker worker;
    private final Store store;
    private final Schedules schedules;
    private final Janitor janitor;
    private final String headsQuery;
    private final Event<Boolean> wakeUp = new Event<>();

    /** Until when each type is not asked for. The end of a job lifts it. */
    private final Map<String, Instant> blocked = new ConcurrentHashMap<>();

    private volatile boolean stopped;
    private long lastClaim = Fibers.nanoTime();

    Dispatcher(Worker worker, Schedules schedules, Janitor janitor) {
        this.worker = worker;
        this.store = worker.store;
        this.schedules = schedules;
        this.janitor = janitor;
        headsQuery = worker.types.keySet().stream()
                .map(type -> "(select task_name, execution_time from motet_jobs where " + Engine.waitingOfType(type)
                        + worker.engine.oldestFirst() + " limit 1)")
                .collect(Collectors.joining(" union all "));
    }

    void wake() {
        wakeUp.signal(true);
    }

    void jobEnded(JobType<?> type) {
        if (type.queue().concurrency != JobQueue.UNLIMITED) {
            blocked.clear();
        }
        wake();
    }

    void stop() {
        stopped = true;
        wake();
    }

    /** Runs until {@link #stop}. Each part of a round goes on whether or not the others fail. */
    void run() {
        while (!stopped) {
            Instant now = store.clock.now();
            Instant next = attempt(() -> {
                janitor.rescueIfDue();
                return janitor.pruneIfDue() ? now : Instant.MAX;
            });
            next = earlier(next, attempt(schedules::enqueueDue));
            next = earlier(next, attempt(this::claimDue));
            Instant later = store.clock.now();
            next = earlier(next, later.plus(pollInterval()));
            if (next.isAfter(later)) {
                var _ = Fibers.moveOnAfter(Duration.between(later, next), () -> wakeUp.await());
            }
        }
    }

    /**
     * How long to wait between rounds. In a simulation it grows with the idle time, so that a month takes some twenty
     * rounds.
     */
    private Duration pollInterval() {
        Duration idle = Duration.ofNanos(Fibers.nanoTime() - lastClaim);
        return Simulator.current() != null && idle.compareTo(POLL_INTERVAL) > 0 ? idle : POLL_INTERVAL;
    }

    private static Instant earlier(Instant one, Instant other) {
        return one.isBefore(other) ? one : other;
    }

    /** {@code part} returns when it is to be run next. */
    private Instant attempt(Block<Instant, SQLException> part) {
        try {
            return stopped ? Instant.EPOCH : part.run();
        } catch (SQLException | RuntimeException | VirtualMachineError e) {
            store.report(e);
            return store.clock.now().plus(POLL_INTERVAL);
        }
    }

    /** Makes one claim that succeeds, for the most urgent type that has one. */
    private Instant claimDue() throws SQLException {
        Instant next = Instant.MAX;
        if (worker.types.isEmpty() || worker.room() == 0) {
            return next;
        }
        for (Head head : heads()) {
            String type = head.type.name();
            Instant from = blocked.getOrDefault(type, head.due);
            if (head.due.isAfter(from)) {
                from = head.due;
            }
            if (!from.isAfter(store.clock.now())) {
                // Set first, so that a job which ends during the claim lifts it, and a claim that fails is not repeated
                // at once.
                from = store.clock.now().plus(BLOCKED_INTERVAL);
                blocked.put(type, from);
                if (claim(head.type)) {
                    blocked.remove(type);
                    return Instant.EPOCH;
                }
                from = blocked.getOrDefault(type, from);
            }
            next = earlier(next, from);
        }
        return next;
    }

    private List<Head> heads() throws SQLException {
        List<Head> heads = store.call(connection -> {
            var _ = store.clock.now(connection);
            return Sql.queryUnprepared(
                    connection,
                    row -> new Head(
                            Objects.requireNonNull(worker.types.get(row.getString(1))),
                            Sql.time(row, "execution_time").orElseThrow()),
                    headsQuery);
        });
        heads.sort(Comparator.<Head>comparingInt(head -> head.type.queue().priority)
                .reversed()
                .thenComparing(Head::due));
        return heads;
    }

    private boolean claim(JobType<?> type) throws SQLException {
        JobQueue queue = type.queue();
        int room = Math.min(worker.room(), MAX_JOBS_PER_CLAIM);
        record Claimed(List<Claim> claims, long start) {}
        Claimed claimed = store.transaction(connection -> {
            Limits.Allowance allowance =
                    queue.isLimited() ? Limits.lock(connection, queue, store.clock) : new Limits.Allowance(room, null);
            long start = Fibers.nanoTime();
            if (allowance.retry() != null) {
                blocked.put(type.name(), allowance.retry());
            }
            int jobs = stopped ? 0 : Math.min(room, allowance.jobs());
            List<Claim> claims = jobs == 0 ? List.of() : worker.engine.claim(connection, type.name(), jobs);
            Limits.charge(connection, queue, claims.size(), store.clock);
            return new Claimed(claims, start);
        });
        if (claimed.claims.isEmpty()) {
            return false;
        }
        lastClaim = claimed.start;
        worker.start(type, claimed.claims, claimed.start);
        return true;
    }
}
