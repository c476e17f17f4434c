package dev.motet.jobs;

import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.fiber.bridge.Handles;
import dev.motet.jdbc.Database;
import dev.motet.kernel.Context;
import dev.motet.kernel.Simulator;
import dev.motet.sync.Event;
import dev.motet.sync.Semaphore;
import dev.motet.telemetry.jobs.JobObserver;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The worker that runs the jobs of one {@link Jobs}, from its start to its stop. The dispatcher, the recorder and each
 * run are fibers on the JDK's scheduler. Safe from any thread.
 */
final class Worker implements Store.Listener {
    /** The builder's settings that the worker needs. */
    record Settings(
            Map<String, JobType<?>> types,
            List<Schedules.Schedule> schedules,
            int concurrency,
            int transactions,
            Duration retention) {}

    private record ClaimKey(String id, long version) {}

    /** No more is claimed while the arguments and histories of running jobs come to this. */
    private static final long MAX_HELD_BYTES = 64 << 20;

    /** How long cancelled jobs get to unwind and be handed back. */
    private static final Duration UNWIND_TIME = ofSeconds(5);

    final Store store;
    final Map<String, JobType<?>> types;
    final Engine engine;
    final Transitions transitions;
    final Enqueuer enqueuer;
    final Recorder recorder;
    final Dispatcher dispatcher;
    final @Nullable JobObserver observer;

    /** The store's database as job handlers get it. */
    final Database database;

    /** A permit for each transactional step in progress. */
    final Semaphore transactions;

    final AtomicLong heldBytes = new AtomicLong();

    private final int concurrency;
    private final Schedules schedules;
    private final LeaseRenewer renewer;
    private final Context context = Handles.captureContext();
    private final Map<ClaimKey, Run> running = new ConcurrentHashMap<>();
    private final Event<Boolean> runEnded = new Event<>();
    private final AtomicBoolean begun = new AtomicBoolean();
    private final CompletableFuture<Boolean> drained = new CompletableFuture<>();
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private volatile boolean handingBack;

    Worker(Store store, Database database, Enqueuer enqueuer, Settings settings, @Nullable JobObserver observer) {
        this.store = store;
        this.database = database;
        this.enqueuer = enqueuer;
        this.observer = observer;
        types = settings.types;
        concurrency = settings.concurrency;
        transactions = new Semaphore(settings.transactions);
        engine = new Engine(store, name());
        transitions = new Transitions(store);
        recorder = new Recorder(store, engine, transitions);
        schedules = new Schedules(store, enqueuer, settings.schedules);
        dispatcher = new Dispatcher(this, schedules, new Janitor(this, settings.retention));
        renewer = new LeaseRenewer(this);
    }

    /** The worker's name, for people to read. Nothing depends on its being unique. */
    private static String name() {
        Simulator simulator = Simulator.current();
        if (simulator != null) {
            return simulator.machine().toString();
        }
        String host;
        try {
            host = Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
        } catch (IOException notLinux) {
            host = Objects.requireNonNullElse(System.getenv("COMPUTERNAME"), "localhost");
        }
        return ProcessHandle.current().pid() + "@" + host;
    }

    /** Makes its queues and schedules known, under the schema's lock. */
    void register(Connection connection) throws SQLException {
        Limits.register(connection, types.values());
        schedules.register(connection);
    }

    void begin() {
        if (begun.getAndSet(true)) {
            return;
        }
        store.listen(this);
        startThread(
                "motet-jobs",
                true,
                drained,
                () -> context.run(() -> store.db.separately(() -> Fibers.runParallel(this::work))));
        startThread("motet-jobs-keeper", false, ended, renewer::run);
        drained.thenRun(renewer::stop);
    }

    private static void startThread(String name, boolean daemon, CompletableFuture<Boolean> end, Runnable body) {
        Simulator.offload(
                task -> Thread.ofPlatform()
                        .name(name)
                        .daemon(daemon)
                        .inheritInheritableThreadLocals(false)
                        .start(task),
                () -> {
                    try {
                        body.run();
                    } finally {
                        end.complete(true);
                    }
                });
    }

    private void work() {
        Fiber<?> self = Fiber.current().orElseThrow();
        self.setName("jobs");
        // A run stores its own failure. One that gets here was cancelled from outside, or has left its job to be
        // rescued.
        self.onChildFailure(error -> Store.LOG.log(Level.WARNING, "A job's fiber ended with an error", error));
        Fibers.spin("recorder", recorder::run);
        dispatcher.run();
        while (!running.isEmpty()) {
            var _ = runEnded.await();
        }
    }

    /** How many more jobs it may take. */
    int room() {
        return heldBytes.get() >= MAX_HELD_BYTES ? 0 : Math.max(0, concurrency - running.size());
    }

    Collection<Run> running() {
        return running.values();
    }

    boolean isRunning(Claim claim) {
        return running.containsKey(new ClaimKey(claim.id(), claim.version()));
    }

    /** Called by the dispatcher. The leases began no earlier than {@code claimedAt}. */
    void start(JobType<?> type, List<Claim> claims, long claimedAt) {
        for (Claim claim : claims) {
            ClaimKey key = new ClaimKey(claim.id(), claim.version());
            Run run = new Run(this, type, claim, claimedAt);
            running.put(key, run);
            if (handingBack) {
                run.handBack();
            }
            Fibers.spin(type.name(), () -> {
                try {
                    run.execute();
                } finally {
                    running.remove(key);
                    runEnded.signal(true);
                    dispatcher.jobEnded(type);
                }
            });
        }
        renewer.wake();
    }

    @Override
    public void jobIsDue(String type) {
        if (types.containsKey(type)) {
            dispatcher.wake();
        }
    }

    @Override
    public void jobWasCancelled(String id) {
        running.values().stream().filter(run -> run.claim.id().equals(id)).forEach(Run::handBack);
    }

    /**
     * Stops claiming, waits up to {@code grace} for the running jobs, and hands back the rest. Leases are renewed until
     * the last job has ended.
     */
    void stop(Duration grace) {
        dispatcher.stop();
        if (!begun.getAndSet(true)) {
            drained.complete(true);
            ended.complete(true);
        }
        if (!completes(drained, grace)) {
            handingBack = true;
            running.values().forEach(Run::handBack);
            if (!completes(drained, UNWIND_TIME)) {
                Store.LOG.log(
                        Level.WARNING,
                        "Jobs that could not be handed back: " + running.size()
                                + ". They ignore cancellation, or the store is away. They run again when their leases end.");
                recorder.abandon();
                drained.complete(false);
            }
        }
        var _ = completes(ended, UNWIND_TIME);
    }

    private static boolean completes(CompletableFuture<Boolean> event, Duration limit) {
        return event.isDone()
                || Fibers.shield(() ->
                        Fibers.moveOnAfter(limit, () -> Futures.await(event)).isPresent());
    }
}
