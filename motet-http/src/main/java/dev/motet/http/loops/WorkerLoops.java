package dev.motet.http.loops;

import dev.motet.fiber.Block;
import dev.motet.fiber.FiberFailedException;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Durations;
import dev.motet.internal.Throwables;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The loops on which a server runs its request handlers. The loop that makes them is not among them, so that accepting
 * never waits for a handler. In a simulation it is the only one. Safe from any thread, once {@link #start} has
 * returned.
 */
public final class WorkerLoops {
    final long maxQueueNanos;
    final LongAdder refusals = new LongAdder();

    private final List<WorkerLoop> workers = new ArrayList<>();

    /** The loop that called {@link #start}, followed by those that it started. */
    private final List<Loop> loops = new ArrayList<>();

    private final AtomicInteger turn = new AtomicInteger();

    /** Null with one loop, where work has nowhere else to go. */
    private @Nullable StallWatch watch;

    public WorkerLoops(Duration maxQueueDelay) {
        this.maxQueueNanos = Durations.nanos(maxQueueDelay);
    }

    /** Called before the caller's loop has opened a socket. {@code each} sees every loop, that one included. */
    public void start(int count, Consumer<Loop> each) {
        Loop.current().ifPresent(loops::add);
        if (loops.isEmpty() || Simulator.current() != null) {
            workers.add(new WorkerLoop(this, Strand.current().scheduler));
            return;
        }
        while (workers.size() < count) {
            loops.add(Loop.start());
            workers.add(new WorkerLoop(this, Handles.schedulerOf(loops.getLast())));
        }
        loops.forEach(each);
        if (count > 1) {
            // The accepting loop too, since it must make the kind of channel that the others can poll.
            loops.forEach(loop -> Reactor.prepareForStandby(Handles.schedulerOf(loop)));
            watch = StallWatch.start(this, workers);
        }
    }

    /** Ends the fibers that are left on the loops, and then the threads. */
    public void close() {
        try {
            loops.stream().skip(1).forEach(Loop::close);
        } finally {
            if (watch != null) {
                watch.stop();
            }
        }
    }

    /**
     * Opens a socket that all connections share. That happens on the handlers' loop if there is only one, which spares each
     * request two changes of thread, and otherwise on the caller's.
     */
    public <T> T besideHandlers(Block<T, IOException> opening) throws IOException {
        if (loops.size() != 2) {
            return opening.run();
        }
        try {
            return loops.getLast().spin(opening).await();
        } catch (FiberFailedException e) {
            throw Throwables.rethrow(Objects.requireNonNull(e.getCause()));
        }
    }

    /** The loop for a new connection: each in turn, but never a stalled one while another is not. */
    public WorkerLoop next() {
        return workers.get(Math.floorMod(turn.getAndIncrement(), workers.size()))
                .orAnotherIfStalled();
    }

    /** The loop of the calling fiber, which is one of these. */
    @SuppressWarnings("ReferenceEquality")
    public WorkerLoop current() {
        Scheduler own = Strand.current().scheduler;
        for (WorkerLoop worker : workers) {
            if (worker.scheduler == own) {
                return worker;
            }
        }
        throw new IllegalStateException(own + " is no loop of this server");
    }

    /** The loop with the shortest queue of those that are not stalled, or else {@code fallback}. */
    WorkerLoop leastBusyOr(WorkerLoop fallback) {
        WorkerLoop best = null;
        int first = ThreadLocalRandom.current().nextInt(workers.size());
        for (int i = 0; i < workers.size(); i++) {
            WorkerLoop worker = workers.get(Math.floorMod(first + i, workers.size()));
            if (!worker.isStalled() && (best == null || worker.length() < best.length())) {
                best = worker;
            }
        }
        return best == null ? fallback : best;
    }

    void noteWork() {
        if (watch != null) {
            watch.wake();
        }
    }

    /** How many requests have been refused because they would have waited too long. */
    public long refusals() {
        return refusals.sum();
    }

    /**
     * Asks every loop to run a fiber and to poll. The result completes when all have, which shows that they are alive.
     */
    public CompletableFuture<?> rollCall() {
        return CompletableFuture.allOf(loops.stream().map(WorkerLoops::call).toArray(CompletableFuture<?>[]::new));
    }

    private static CompletableFuture<Boolean> call(Loop loop) {
        CompletableFuture<Boolean> answer = new CompletableFuture<>();
        loop.spin(() -> answer.complete(Reactor.current().call(() -> true))).setName("heartbeat");
        return answer;
    }

    /** Whether the inspector holds a loop, which then answers no roll call. */
    public boolean isInspected() {
        return loops.stream()
                .anyMatch(loop -> Handles.schedulerOf(loop) instanceof CarrierScheduler real && real.stepper != null);
    }
}
