package dev.motet.fiber;

import dev.motet.internal.Throwables;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Join;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.OnCancelScope;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Suspension;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The static methods that run, start, wait for and time out fibers. They are made for static import.
 *
 * <p>Each method that takes a {@link Block} has an overload for an {@link Action}, which has no result. A block that
 * runs in the caller lets its checked exceptions pass with their own type.
 *
 * <p>A <i>wait</i> is any Motet call that may have to wait, whether or not it does this time. Inside a cancelled scope
 * every wait throws {@link Cancelled}. Waits, timeouts and {@code shield} work on plain threads too, where an interrupt
 * makes a wait throw {@link java.util.concurrent.CancellationException}. Interrupting a fiber's thread cancels that
 * fiber. Every method may be called from any thread, unless it says that it needs a fiber.
 */
public final class Fibers {
    private Fibers() {}

    /**
     * Runs {@code block} as the main fiber of a new {@link Loop}, where fibers run one at a time, and returns its value
     * once it and all its descendants have ended. If the caller is cancelled or interrupted, they are terminated.
     *
     * <p>On the JVM's main thread they are also terminated, gracefully, when the JVM shuts down, as on SIGINT or SIGTERM.
     * The exit waits up to five seconds for them, and this method throws {@link Cancelled}.
     *
     * @throws IllegalStateException without the JVM flag {@code --add-opens java.base/java.lang=ALL-UNNAMED}
     */
    public static <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        Loop loop = Loop.of(Scheduler.start(true));
        T value;
        try {
            value = Main.run(loop.scheduler, block);
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, loop));
        }
        loop.close();
        return value;
    }

    /** Like {@link #run(Block)}, with no result. */
    public static <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }

    /** Like {@link #run(Block)}, but fibers run in parallel on the JDK's scheduler. Needs no JVM flag. */
    public static <T extends @Nullable Object, X extends Exception> T runParallel(Block<T, X> block) throws X {
        return Simulator.current() == null ? Main.run(null, block) : run(block);
    }

    /** Like {@link #runParallel(Block)}, with no result. */
    public static <X extends Exception> void runParallel(Action<X> action) throws X {
        runParallel(action.asBlock());
    }

    /**
     * Starts {@code body} in a new fiber, without switching to it. The child belongs to the innermost {@link #scope} or
     * {@link #enclose}, else to the calling fiber, and inherits the caller's effect handlers and
     * {@linkplain FiberContext context}. If it fails while its parent is not awaiting it, its owner is cancelled and
     * throws the failure. This is not a wait, so it works in a cancelled scope.
     *
     * @throws IllegalStateException outside a fiber
     */
    public static <T extends @Nullable Object> Fiber<T> spin(Block<T, ?> body) {
        return spinNamed(null, body);
    }

    /** Like {@link #spin(Block)}, with no result. */
    public static Fiber<@Nullable Void> spin(Action<?> body) {
        return spin(body.asBlock());
    }

    /** Like {@link #spin(Block)}, and names the fiber. */
    public static <T extends @Nullable Object> Fiber<T> spin(String name, Block<T, ?> body) {
        return spinNamed(name, body);
    }

    /** Like {@link #spin(String, Block)}, with no result. */
    public static Fiber<@Nullable Void> spin(String name, Action<?> body) {
        return spin(name, body.asBlock());
    }

    private static <T extends @Nullable Object> Fiber<T> spinNamed(@Nullable String name, Block<T, ?> body) {
        Strand caller = Strand.current();
        Nursery nursery = ownerIn(caller, "spin").nursery();
        Fiber<T> child = Fiber.create(caller, caller.scheduler, body);
        if (name != null) {
            child.setName(name);
        }
        child.strand.start(nursery);
        return child;
    }

    private static Scope ownerIn(Strand caller, String operation) {
        Scope owner = Scope.owner(caller);
        if (owner == null) {
            throw caller.outsideFiber(operation);
        }
        return owner;
    }

    /**
     * Runs {@code block}, waits for the fibers spun in it, and returns its value. If the block throws or is cancelled,
     * or a child fails, the rest are terminated and awaited first. A child's failure is thrown from here: unchecked as
     * it is, checked inside a {@link FiberFailedException}, and any further ones attached as suppressed.
     *
     * @throws IllegalStateException outside a fiber
     */
    public static <T extends @Nullable Object, X extends Exception> T scope(Block<T, X> block) throws X {
        Strand caller = Strand.current();
        ownerIn(caller, "scope");
        return Scope.run(caller, Scope.Kind.JOINS, block);
    }

    /** Like {@link #scope(Block)}, with no result. */
    public static <X extends Exception> void scope(Action<X> action) throws X {
        scope(action.asBlock());
    }

    /**
     * Like {@link #scope(Block)}, but when the block returns, the fibers spun in it are terminated, as at the end of a
     * fiber's body. Use it for helper fibers that should live only as long as the block.
     */
    public static <T extends @Nullable Object, X extends Exception> T enclose(Block<T, X> block) throws X {
        Strand caller = Strand.current();
        ownerIn(caller, "enclose");
        return Scope.run(caller, Scope.Kind.ENCLOSES, block);
    }

    /** Like {@link #enclose(Block)}, with no result. */
    public static <X extends Exception> void enclose(Action<X> action) throws X {
        enclose(action.asBlock());
    }

    /**
     * Runs {@code block} out of reach of the cancellation around it, so that clean-up can wait. Timeouts inside the
     * block still work, and should bound it. The cancellation takes effect again at the first wait after the block.
     */
    public static <T extends @Nullable Object, X extends Exception> T shield(Block<T, X> block) throws X {
        return Scope.run(Strand.current(), Scope.Kind.SHIELD, block);
    }

    /** Like {@link #shield(Block)}, with no result. */
    public static <X extends Exception> void shield(Action<X> action) throws X {
        shield(action.asBlock());
    }

    /**
     * Runs {@code block}, an ordinary blocking call that has its own way to be cancelled. If the caller is cancelled
     * meanwhile, the block is not interrupted, which would close its socket. Instead {@code action} runs at that
     * moment, once, on a thread of its own.
     *
     * {@snippet :
     * int rows = onCancel(statement::cancel, () -> statement.executeUpdate(sql));
     * }
     *
     * <p>An exception from the block is then taken to be caused by the action, and becomes the cause of
     * {@link Cancelled}; a block that finishes keeps its value. This call never ends before the action has, so the
     * action cannot hit later work. What the action throws is thrown from the cancelled scope, or logged if the block
     * finished. This is a wait: if the caller is already cancelled, neither runs. Motet's waits inside the block throw
     * as they always do.
     */
    public static <T extends @Nullable Object, X extends Exception> T onCancel(Action<?> action, Block<T, X> block)
            throws X {
        return OnCancelScope.around(action, FiberContext.capture(Strand.current()), block);
    }

    /** Like {@link #onCancel(Action, Block)}, with no result. */
    public static <X extends Exception> void onCancel(Action<?> action, Action<X> block) throws X {
        onCancel(action, block.asBlock());
    }

    /**
     * Returns the value of {@code block}, or unwinds it when {@code limit} has passed and returns {@code fallback}. The
     * block runs in the caller, and can be cancelled only where it waits. Fibers that it spun are not affected.
     *
     * @see CancelScope
     */
    public static <T extends @Nullable Object, X extends Exception> T moveOnAfter(
            Duration limit, T fallback, Block<? extends T, X> block) throws X {
        return CancelScope.after(limit).run(fallback, block);
    }

    /** Like {@link #moveOnAfter(Duration, Object, Block)}; empty on expiry, and for a null value. */
    public static <T, X extends Exception> Optional<T> moveOnAfter(
            Duration limit, Block<? extends @Nullable T, X> block) throws X {
        return Optional.ofNullable(Fibers.<@Nullable T, X>moveOnAfter(limit, null, block));
    }

    /** Like {@link #moveOnAfter(Duration, Object, Block)}; true if the action finished, false on expiry. */
    public static <X extends Exception> boolean moveOnAfter(Duration limit, Action<X> action) throws X {
        return CancelScope.after(limit).run(action);
    }

    /**
     * Like {@link #moveOnAfter(Duration, Object, Block)}, but expiry is an error.
     *
     * @throws TimedOutException on expiry, once the block has unwound
     */
    public static <T extends @Nullable Object, X extends Exception> T cancelAfter(Duration limit, Block<T, X> block)
            throws X {
        return CancelScope.after(limit).runOrThrow(block);
    }

    /** Like {@link #cancelAfter(Duration, Block)}, with no result. */
    public static <X extends Exception> void cancelAfter(Duration limit, Action<X> action) throws X {
        cancelAfter(limit, action.asBlock());
    }

    /** Waits for at least {@code duration} on the loop's clock. A duration of zero is the same as a {@link #snooze}. */
    public static void sleep(Duration duration) {
        if (duration.isZero()) {
            snooze();
        } else {
            new Wait<@Nullable Void>("a sleep to end").await(duration, null);
        }
    }

    /** Waits until cancelled. */
    public static void sleepForever() {
        new Wait<@Nullable Void>("ever").await();
    }

    /** Goes to the back of the run queue, so that every other runnable fiber has a turn. This is a wait. */
    public static void snooze() {
        Strand caller = Strand.current();
        caller.yieldTurn();
        caller.throwIfCancelled();
    }

    /**
     * A wait that is always ready. It throws in a cancelled scope, and lets other fibers run only when this fiber has
     * found 256 waits in a row ready. It is much cheaper than {@link #snooze}, so call it in long computations.
     */
    public static void checkpoint() {
        Strand.current().checkpoint();
    }

    /**
     * Whether the calling fiber {@linkplain Fiber#isEndingGracefully is ending gracefully}; false on a plain thread.
     * This is not a wait, so clean-up can ask.
     */
    public static boolean isEndingGracefully() {
        return Fiber.current().filter(Fiber::isEndingGracefully).isPresent();
    }

    /**
     * Waits for a call of {@link Fiber#schedule} and returns its value. If that call came first, this returns at once.
     * A cancelled wait takes no value.
     *
     * @throws IllegalStateException outside a fiber
     */
    public static @Nullable Object suspend() {
        return Suspension.await(Strand.current().requireFiber("suspend"));
    }

    /** The loop's clock, for measuring intervals like {@link System#nanoTime}. It is the one that timeouts follow. */
    public static long nanoTime() {
        return Strand.current().now();
    }

    /**
     * Waits for all the fibers and returns their results in order. If one fails, the rest are terminated and awaited,
     * and its failure is thrown as by {@link Fiber#await}, with any others attached as suppressed. A cancelled wait
     * leaves them all running.
     */
    public static <T extends @Nullable Object> List<T> awaitAll(List<? extends Fiber<? extends T>> fibers) {
        if (fibers.isEmpty()) {
            checkpoint();
            return List.of();
        }
        List<FiberStrand<?>> strands = strandsOf(fibers);
        Throwable failure = Join.many(strands, true).failure();
        if (failure != null) {
            throw Throwables.rethrow(Join.abandon(strands, failure));
        }
        List<T> results = new ArrayList<>(fibers.size());
        fibers.forEach(fiber -> results.add(fiber.strand.result()));
        return Collections.unmodifiableList(results);
    }

    /** Like {@link #awaitAll(List)}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // the array is only read
    public static <T extends @Nullable Object> List<T> awaitAll(Fiber<? extends T>... fibers) {
        return Fibers.<T>awaitAll(Arrays.asList(fibers));
    }

    /**
     * Waits for the first of the fibers to end and returns it, or throws its failure as {@link Fiber#await} does. Of
     * those that have ended already, the earliest in the list wins. The rest keep running, as all do if
     * the wait is cancelled.
     *
     * @throws IllegalArgumentException if the list is empty
     */
    public static <F extends Fiber<?>> F awaitFirst(List<F> fibers) {
        if (fibers.isEmpty()) {
            throw new IllegalArgumentException("awaitFirst of no fibers would wait for ever. Pass at least one.");
        }
        List<FiberStrand<?>> strands = strandsOf(fibers);
        FiberStrand<?> first = Join.many(strands, false);
        first.result();
        return fibers.get(strands.indexOf(first));
    }

    private static List<FiberStrand<?>> strandsOf(List<? extends Fiber<?>> fibers) {
        List<FiberStrand<?>> strands = new ArrayList<>(fibers.size());
        fibers.forEach(fiber -> strands.add(fiber.strand));
        return strands;
    }

    /** Like {@link #awaitFirst(List)}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // the array is only read
    public static <F extends Fiber<?>> F awaitFirst(F... fibers) {
        return awaitFirst(Arrays.asList(fibers));
    }

    /**
     * Runs each block in a fiber of its own, and returns the value of the first to end or throws its failure as {@link
     * Fiber#await} does. The losers are terminated and awaited first, as all are if the caller is cancelled. A loser's
     * failure is thrown too.
     *
     * <p><b>A failure wins a race</b> as a value does; to wait for a block that succeeds, use {@link #firstSuccess(List)}.
     * <b>A loser's value is dropped</b>, even if it is an item that it has taken from a channel; to receive from the first
     * of several channels, use {@link dev.motet.sync.Select}.
     *
     * @throws IllegalArgumentException if the list is empty
     * @throws IllegalStateException outside a fiber
     */
    public static <T extends @Nullable Object> T race(List<? extends Block<? extends T, ?>> blocks) {
        return FanOut.race(blocks);
    }

    /** Like {@link #race(List)}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // the array is only read
    public static <T extends @Nullable Object> T race(Block<? extends T, ?>... blocks) {
        return Fibers.<T>race(Arrays.asList(blocks));
    }

    /** Like {@link #race(List)}, with no result. The compiler picks this if any of the lambdas has none. */
    public static void race(Action<?>... actions) {
        Fibers.<@Nullable Void>race(asBlocks(actions));
    }

    private static List<Block<@Nullable Void, ?>> asBlocks(Action<?>[] actions) {
        List<Block<@Nullable Void, ?>> blocks = new ArrayList<>(actions.length);
        for (Action<?> action : actions) {
            blocks.add(action.asBlock());
        }
        return blocks;
    }

    /**
     * Runs each block in a fiber of its own, and returns the value of the first to succeed. The rest are terminated and
     * awaited first, as all are if the caller is cancelled. Their values are dropped.
     *
     * <p>If every block fails, the first failure is thrown as by {@link Fiber#await}, with the others attached as
     * suppressed. Otherwise the failures are logged: at DEBUG, or as a warning for an {@code Error} and for a block that
     * failed while it was being terminated.
     *
     * @throws IllegalArgumentException if the list is empty
     * @throws IllegalStateException outside a fiber
     */
    public static <T extends @Nullable Object> T firstSuccess(List<? extends Block<? extends T, ?>> blocks) {
        return FirstSuccess.of(blocks);
    }

    /** Like {@link #firstSuccess(List)}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // the array is only read
    public static <T extends @Nullable Object> T firstSuccess(Block<? extends T, ?>... blocks) {
        return Fibers.<T>firstSuccess(Arrays.asList(blocks));
    }

    /** Like {@link #firstSuccess(List)}, with no result. The compiler picks this if any of the lambdas has none. */
    public static void firstSuccess(Action<?>... actions) {
        Fibers.<@Nullable Void>firstSuccess(asBlocks(actions));
    }

    /**
     * Applies {@code mapper} to each item, in up to {@code limit} fibers at once, and returns the results in the items'
     * order. After a failure or a cancellation no further item starts, and the rest ends as in a {@link #scope}. Fibers
     * that the mapper spins are terminated when it returns.
     *
     * @throws IllegalArgumentException if {@code limit} is below 1
     * @throws IllegalStateException outside a fiber
     */
    public static <A extends @Nullable Object, R extends @Nullable Object> List<R> mapParallel(
            Collection<? extends A> items, int limit, Mapper<? super A, ? extends R> mapper) {
        return FanOut.map(items, limit, mapper);
    }
}
