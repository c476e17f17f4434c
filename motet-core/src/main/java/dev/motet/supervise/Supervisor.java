package dev.motet.supervise;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Outcome;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Durations;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.sync.Channel;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A supervisor that keeps fibers running, modelled on those of Erlang/OTP. It starts its children in order, restarts
 * those that end, gives up if that happens too often, and stops them in reverse order.
 *
 * {@snippet :
 * Supervisor.restForOne(
 *                 Child.service("cache", Restart.ALWAYS, ready -> serveCache(ready)),
 *                 Child.of("mailer", Restart.ON_ERROR, () -> sendMail()))
 *         .limit(3, ofSeconds(10))
 *         .run();
 * }
 *
 * <p>Only {@link #run} waits. The other methods are safe from any loop or thread, before and during a run, and return
 * this supervisor where they return one.
 */
public final class Supervisor {
    /** The choice of which siblings are restarted with a child that has ended. */
    enum Strategy {
        ONE_FOR_ONE,
        ONE_FOR_ALL,
        REST_FOR_ONE
    }

    record Limit(int restarts, Duration period) {}

    static final System.Logger LOG = PrintableLog.named("dev.motet.supervise");

    final Strategy strategy;
    final List<Child> children;

    /**
     * The messages to the supervisor's fiber. The channel outlives each run, so that a child that is added between two
     * runs is kept for the second.
     */
    final Channel<Notice> notices = Channel.unbounded();

    volatile Limit limit = new Limit(5, Duration.ofSeconds(10));
    volatile Backoff backoff =
            Backoff.exponential(Duration.ofMillis(10), Duration.ofSeconds(1)).jitter(0.5);
    volatile @Nullable BiConsumer<? super Child, ? super Outcome<?>> onExit;
    volatile BiConsumer<? super Child, ? super Throwable> onError =
            (child, error) -> LOG.log(Level.WARNING, "The supervised " + child + " failed", error);

    private final AtomicBoolean running = new AtomicBoolean();

    private Supervisor(Strategy strategy, Child[] children) {
        this.strategy = strategy;
        this.children = List.of(children);
    }

    /** A supervisor of children that stand alone: only the one that ended is restarted. */
    public static Supervisor oneForOne(Child... children) {
        return new Supervisor(Strategy.ONE_FOR_ONE, children);
    }

    /** A supervisor of children that need each other: when one is to restart, all are stopped and started again. */
    public static Supervisor oneForAll(Child... children) {
        return new Supervisor(Strategy.ONE_FOR_ALL, children);
    }

    /** A supervisor of children that need those before them: when one is to restart, so are those after it. */
    public static Supervisor restForOne(Child... children) {
        return new Supervisor(Strategy.REST_FOR_ONE, children);
    }

    /**
     * Gives up when more than {@code restarts} restarts are called for within {@code period}; by default, 5 in 10
     * seconds. A group that restarts together counts once.
     */
    public Supervisor limit(int restarts, Duration period) {
        if (restarts < 0) {
            throw new IllegalArgumentException(
                    "A limit of " + restarts + " restarts is negative. Pass zero to give up at the first.");
        }
        limit = new Limit(restarts, Duration.ofNanos(Durations.nanos(period)));
        return this;
    }

    /**
     * Lifts the {@linkplain #limit limit}, so that children are restarted however often they end. It suits work whose failures
     * pass by themselves, as when a database is away.
     */
    public Supervisor neverGiveUp() {
        return limit(Integer.MAX_VALUE, limit.period());
    }

    /**
     * Sets the delay before each restart of a child in a row; by default 10 ms doubling to a second, with a jitter of a
     * half. The count starts anew once the child has run for the {@linkplain #limit limit's} period.
     */
    public Supervisor backoff(Backoff backoff) {
        this.backoff = Objects.requireNonNull(backoff, "backoff");
        return this;
    }

    /**
     * Has {@code listener} told of every end of a child, in order, and before any restart that follows from it. It runs
     * in the supervisor's fiber; if it throws, the supervisor stops its children and throws that.
     */
    public Supervisor onExit(BiConsumer<? super Child, ? super Outcome<?>> listener) {
        onExit = Objects.requireNonNull(listener, "listener");
        return this;
    }

    /** Like {@link #onExit}, for failures only, and in place of logging them. */
    public Supervisor onError(BiConsumer<? super Child, ? super Throwable> listener) {
        onError = Objects.requireNonNull(listener, "listener");
        return this;
    }

    /**
     * Has {@code child} started after the others, by the present run or else the next. It belongs to that run alone: a
     * supervisor that is restarted begins with the children that it was made with. The child gets the caller's
     * {@linkplain dev.motet.fiber.FiberContext carried context}, and the supervisor's effect handlers.
     */
    public Supervisor add(Child child) {
        notices.trySend(new Notice.Added(Objects.requireNonNull(child, "child"), Handles.captureContext()));
        return this;
    }

    /** Has {@code child} stopped and not restarted, by the present run or else the next. Its siblings run on. */
    public Supervisor remove(Child child) {
        notices.trySend(new Notice.Removed(Objects.requireNonNull(child, "child")));
        return this;
    }

    /**
     * Supervises in the calling fiber until that is cancelled, even while there are no children. However it ends, it
     * first stops the children, last to first, and waits for them. It may then be run again.
     *
     * @throws RestartLimitException when it gives up
     * @throws IllegalStateException outside a fiber, or if it is running already
     */
    public void run() {
        supervise(() -> {});
    }

    /** Like {@link #run()}, and calls {@code ready} once all its children have started. */
    void supervise(Runnable ready) {
        supervise(ready, false);
    }

    /** Like {@link #supervise(Runnable)}, under a supervisor that may run this one again. */
    void superviseAsBranch(Runnable ready) {
        supervise(ready, true);
    }

    private void supervise(Runnable ready, boolean isBranch) {
        if (Fiber.current().isEmpty()) {
            throw new IllegalStateException("A supervisor was run outside a fiber. Run it inside Fibers.run(...).");
        }
        Fibers.checkpoint();
        if (!running.compareAndSet(false, true)) {
            throw new IllegalStateException("This supervisor is running already. Make one for each place in a tree.");
        }
        try {
            Supervision supervision = new Supervision(this, isBranch);
            try {
                supervision.run(ready);
            } catch (Throwable e) {
                throw Throwables.rethrow(Throwables.closeAfter(e, supervision));
            }
            supervision.close();
        } finally {
            running.set(false);
        }
    }
}
