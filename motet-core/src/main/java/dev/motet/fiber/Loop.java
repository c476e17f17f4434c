package dev.motet.fiber;

import dev.motet.internal.Driver;
import dev.motet.internal.Guard;
import dev.motet.internal.Poller;
import dev.motet.internal.Simulator;
import dev.motet.internal.VirtualThreads;
import java.lang.System.Logger.Level;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One thread on which fibers take turns. Exactly one fiber of a loop runs at a time, and it gives way only where it
 * waits, so they share state without locks. {@link Fibers#run} makes a loop for its block; {@link #start} makes more,
 * to use more cores. Every method is safe from any thread, and only {@link #close} waits.
 */
public final class Loop implements AutoCloseable {
    static final System.Logger LOG = System.getLogger("dev.motet.fiber");
    private static final AtomicInteger NUMBERS = new AtomicInteger();

    final Scheduler scheduler;

    /** The root of the tree that this loop was made for. */
    private volatile @Nullable Fiber<?> main;

    /** Covers {@code guests} and {@code closing}. */
    private final Guard guard = new Guard();

    /** Fibers that run here under a parent that does not. With the main fiber's tree, that is all of them. */
    private final Set<Fiber<?>> guests = new LinkedHashSet<>();

    private boolean closing;

    Loop(Driver driver, boolean daemon) {
        if (!isSupported()) {
            throw new IllegalStateException("Running fibers one at a time on a loop needs the JVM flag "
                    + VirtualThreads.FLAG + ". Add it, or use runParallel, which needs no flag but runs fibers in"
                    + " parallel, so that state they share needs locks.");
        }
        if (Simulator.current() instanceof SimulatedRun simulation) {
            scheduler = simulation.newScheduler();
            return;
        }
        scheduler = new Scheduler("motet-loop-" + NUMBERS.incrementAndGet(), driver);
        scheduler.loop = this;
        scheduler.start(daemon);
        Watchdog.watch(scheduler);
        Census.LOOPS.add(this);
    }

    /** Whether this JVM can run loops: whether it was given {@code --add-opens java.base/java.lang=ALL-UNNAMED}. */
    public static boolean isSupported() {
        return VirtualThreads.canSchedule();
    }

    /**
     * Starts a loop on a new thread, which keeps the JVM alive until {@link #close}. Its main fiber does nothing but
     * own what plain threads spin onto the loop, and log the failures of those.
     *
     * @throws IllegalStateException unless {@link #isSupported}
     */
    public static Loop start() {
        Loop loop = new Loop(Driver.REAL, false);
        Fiber<?> main = new Fiber<>(loop, null, () -> new Waiter<>("the loop to be closed").await());
        main.setName("main");
        main.onChildFailure(error -> LOG.log(Level.ERROR, "A fiber failed on " + loop, error));
        loop.main = main;
        Census.enrol(main);
        main.life.start(null);
        return loop;
    }

    /** The loop of the calling fiber; empty under {@code runParallel} and on a plain thread. */
    public static Optional<Loop> current() {
        return Optional.ofNullable(Strand.current().loop);
    }

    /**
     * Spins a fiber that runs on this loop, with the caller's effect handlers. Called from a fiber, it is a child of
     * the caller like any other. Called from a plain thread, it is a child of this loop's main fiber.
     *
     * @throws IllegalStateException if the loop is closed
     */
    public <T extends @Nullable Object> Fiber<T> spin(Block<T, ?> body) {
        Strand caller = Strand.current();
        Scope owner = Scope.owner(caller);
        if (owner == null && !Objects.requireNonNull(main).isAlive()) {
            throw closed();
        }
        Fiber<T> fiber = new Fiber<>(this, caller.handlers, body);
        fiber.life.start((owner != null ? owner : Objects.requireNonNull(main).life.root).nursery());
        return fiber;
    }

    /** Like {@link #spin(Block)}, for a body with no result. */
    public Fiber<@Nullable Void> spin(Action<?> body) {
        return spin(body.asBlock());
    }

    /** See {@link dev.motet.internal.IoSeam#poller}. */
    <P extends Poller> P poller(Class<P> type, Supplier<? extends P> factory) {
        PollerStrand attached = scheduler.poller;
        if (attached != null) {
            return type.cast(attached.poller);
        }
        PollerStrand made = new PollerStrand(this, factory.get());
        if (!scheduler.attach(made)) {
            made.poller.close();
        }
        if (scheduler.poller == null) {
            throw closed();
        }
        return poller(type, factory);
    }

    /**
     * Terminates every fiber on the loop, waits for them even if the caller is cancelled, and ends the thread.
     *
     * @throws IllegalStateException if called from a fiber of this loop, or a descendant of one
     */
    @Override
    public void close() {
        if (holds(Strand.current())) {
            throw new IllegalStateException("A fiber cannot close " + this + ", on which it or an ancestor runs:"
                    + " close() would wait for the caller. Close the loop from the code that started it.");
        }
        guard.lock();
        closing = true;
        guard.unlock();
        Fiber<?> root = main;
        if (root != null) {
            root.terminate();
        }
        Fibers.shield(() -> {
            List<Fiber<?>> leaving = guests();
            leaving.forEach(Fiber::terminate);
            leaving.forEach(Join::quietly);
            if (root != null) {
                Join.quietly(root);
            }
        });
        scheduler.stop();
        Watchdog.forget(scheduler);
        Census.LOOPS.remove(this);
    }

    private boolean holds(Strand caller) {
        for (Fiber<?> fiber = caller.fiber; fiber != null; fiber = fiber.parentOrNull()) {
            if (fiber.life.loop == this) {
                return true;
            }
        }
        return caller.loop == this;
    }

    void setMain(Fiber<?> fiber) {
        main = fiber;
    }

    private List<Fiber<?>> guests() {
        guard.lock();
        try {
            return List.copyOf(guests);
        } finally {
            guard.unlock();
        }
    }

    void admitGuest(Fiber<?> fiber) {
        guard.lock();
        boolean refused = closing;
        boolean added = !refused && guests.add(fiber);
        guard.unlock();
        if (refused) {
            throw closed();
        }
        Watcher departure = new Watcher(fiber, null) {
            @Override
            boolean ended() {
                guard.lock();
                guests.remove(fiber);
                guard.unlock();
                return false;
            }
        };
        if (added && !fiber.life.watch(departure)) {
            departure.ended();
        }
    }

    private IllegalStateException closed() {
        return new IllegalStateException(this + " is closed and takes no more work. Use a loop that is still running.");
    }

    @Override
    public String toString() {
        return scheduler.name;
    }
}
