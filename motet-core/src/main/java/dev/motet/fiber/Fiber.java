package dev.motet.fiber;

import dev.motet.internal.Accessor;
import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Join;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Suspension;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A handle to a task in the fiber tree, as returned by {@link Fibers#spin}. Every method is safe from any loop or
 * thread, and only {@link #await} waits.
 *
 * <p>{@link #stop}, {@link #terminate}, {@link #cancel}, {@link #raise} and {@link #restart} all cancel the body: its
 * waits throw {@link Cancelled} until it has unwound. They differ in the outcome. A fiber that has not started still
 * runs to its first wait. If a fiber is told to end twice, the first call decides the outcome. These calls do nothing
 * to a fiber that has ended, except that {@code restart} starts a new one. A body that gets to its end anyway keeps its
 * own result, except after {@code raise}, since no error is dropped.
 *
 * @param <T> the result of the body
 */
public final class Fiber<T extends @Nullable Object> {
    /**
     * The state of a fiber. If the fiber runs on another loop or thread than the caller, its state may have changed by
     * the time it is read.
     */
    public enum State {
        /** Waiting only for its turn. */
        RUNNABLE,
        /** Executing. */
        RUNNING,
        /** In a Motet wait, or in an ordinary blocking call such as {@code Socket.read}. */
        WAITING,
        /** Ended, and so have all its children. */
        DEAD
    }

    static {
        Accessor.grant(Fiber.class, new FiberStrand.Access<Fiber<?>>() {
            @Override
            public Fiber<?> fiberOf(FiberStrand<?> strand) {
                return of(strand);
            }

            @Override
            public FiberStrand<?> strandOf(Fiber<?> fiber) {
                return fiber.strand;
            }
        });
    }

    final FiberStrand<T> strand;

    private Fiber(FiberStrand<T> strand) {
        this.strand = strand;
    }

    /** The one handle of {@code strand}. */
    @SuppressWarnings("unchecked") // only this class makes handles
    static <T extends @Nullable Object> Fiber<T> of(FiberStrand<T> strand) {
        Object handle = strand.handle;
        return (Fiber<T>) (handle != null ? handle : strand.adoptHandle(new Fiber<>(strand)));
    }

    /** A fiber with the context of {@code caller}, which has yet to be started. */
    static <T extends @Nullable Object> Fiber<T> create(
            Strand caller, @Nullable Scheduler scheduler, Block<? extends T, ?> body) {
        Preemption.forbid(caller);
        FiberStrand<T> strand = new FiberStrand<>(scheduler, FiberContext.capture(caller), body);
        Fiber<T> fiber = new Fiber<>(strand);
        strand.handle = fiber;
        return fiber;
    }

    private static Optional<Fiber<?>> optional(@Nullable FiberStrand<?> strand) {
        return strand == null ? Optional.empty() : Optional.of(of(strand));
    }

    /** The fiber that is calling; empty on a plain thread. */
    public static Optional<Fiber<?>> current() {
        return optional(Strand.current().fiber);
    }

    /**
     * Waits for the fiber to end and returns its result, or throws its failure: unchecked as it is, checked as the
     * cause of a {@link FiberFailedException}. When the parent gets a failure this way, it counts as handled and
     * cancels nothing. Any number of callers may wait, and a cancelled wait leaves the fiber running.
     */
    public T await() {
        Join.one(strand);
        return strand.result();
    }

    /** How the fiber ended; empty while it is alive. Looking does not count as handling a failure. */
    public Optional<Outcome<T>> outcome() {
        return Optional.ofNullable(strand.outcome);
    }

    /** Whether the fiber has yet to end. */
    public boolean isAlive() {
        return strand.isAlive();
    }

    /** What the fiber is doing now. */
    public State state() {
        if (!isAlive()) {
            return State.DEAD;
        }
        return switch (strand.state()) {
            case RUNNABLE -> State.RUNNABLE;
            case RUNNING -> State.RUNNING;
            case WAITING -> State.WAITING;
        };
    }

    /** Ends the fiber normally, with {@code value} as its result. */
    public void stop(T value) {
        strand.stop(value);
    }

    /** Ends the fiber normally, with null as its result. This is how a scope ends the children that it still has. */
    public void terminate() {
        strand.terminate();
    }

    /** Like {@link #terminate}, and just as prompt, but sets {@link #isEndingGracefully} for clean-up code to read. */
    public void terminateGracefully() {
        strand.terminateGracefully();
    }

    /** Whether this fiber was terminated gracefully, itself or by a parent that was. */
    public boolean isEndingGracefully() {
        return strand.isEndingGracefully();
    }

    /**
     * Makes the fiber <b>fail</b> with a {@link java.util.concurrent.CancellationException}. Like any failure, that
     * cancels its owner unless the parent awaits or monitors it. To end a fiber quietly, use {@link #terminate}.
     */
    public void cancel() {
        strand.cancel();
    }

    /** Makes the fiber fail with {@code error}, once it has unwound. */
    public void raise(Throwable error) {
        strand.raise(Objects.requireNonNull(error, "error"));
    }

    /**
     * Runs the body again from the top. A live fiber unwinds, ends its children and starts over as the same fiber,
     * unless it fails on the way or is told to end. One that has not started is left to start. For a dead fiber, a new
     * one is spun with the same body, name, parent and monitors; unless its owner is terminating its children, when
     * nothing happens, so that a monitor which restarts cannot hold up a shutdown.
     *
     * @return this fiber, or the new one
     * @throws IllegalStateException for a main fiber, and for a dead fiber whose owner has ended too
     */
    public Fiber<T> restart() {
        refuseMain("restarted", "Put a loop in its body, or spin a child and restart that.");
        return of(strand.restart());
    }

    /**
     * Runs {@code action} inside the fiber, at its present or next Motet wait outside a shield; that wait then goes
     * on. If the action throws, the fiber fails with that error. If the fiber ends first, the action never runs.
     */
    public void interject(Action<?> action) {
        strand.interject(Objects.requireNonNull(action, "action"));
    }

    /**
     * Makes the fiber's present or next {@link Fibers#suspend} return {@code value}, which replaces any value that it
     * has not yet taken. If the fiber is queued on the caller's loop, it goes to the back.
     */
    public void schedule(@Nullable Object value) {
        Suspension.schedule(strand, value, false);
    }

    /** Like {@link #schedule}, but on the caller's loop the fiber goes to the front of the run queue. */
    public void scheduleFirst(@Nullable Object value) {
        Suspension.schedule(strand, value, true);
    }

    /**
     * Has {@code listener} called when the fiber ends, on the thread of the ending fiber; or at once, by the caller, if
     * it has ended. Keep it short: the fiber's owner cannot end until it returns. To spin from it, name a parent. If
     * the caller is the parent, the fiber's failure counts as handled.
     */
    public Monitor monitor(Consumer<? super Fiber<T>> listener) {
        Objects.requireNonNull(listener, "listener");
        @SuppressWarnings("unchecked") // it is given this fiber or a restarted copy
        Monitor monitor = new Monitor(ended -> listener.accept((Fiber<T>) ended));
        if (!monitor.watch(strand)) {
            if (strand.failure() != null) {
                strand.acknowledge(Strand.current());
            }
            listener.accept(this);
        }
        return monitor;
    }

    /**
     * From now on, a failure of one of this fiber's own children that it does not await goes to {@code listener} and
     * cancels nothing. That suits an accept loop, where one client's error must not end the rest. Children of a {@code
     * scope} inside the fiber are not affected. The listener runs on the thread of the failed child.
     */
    public void onChildFailure(Consumer<? super Throwable> listener) {
        Objects.requireNonNull(listener, "listener");
        Context context = FiberContext.capture(Strand.current()).withoutHandlers();
        strand.onChildFailure(failure -> context.runUnderOwnHandlers(() -> {
            listener.accept(failure);
            return true;
        }));
    }

    /**
     * Spins a child of this fiber, on this fiber's loop and with the caller's effect handlers and {@linkplain FiberContext context}.
     *
     * @throws IllegalStateException if this fiber has ended
     */
    public <R extends @Nullable Object> Fiber<R> spin(Block<R, ?> body) {
        Fiber<R> child = create(Strand.current(), strand.scheduler, body);
        child.strand.start(strand.root.nursery());
        return child;
    }

    /** Like {@link #spin(Block)}, for a body with no result. */
    public Fiber<@Nullable Void> spin(Action<?> body) {
        return spin(body.asBlock());
    }

    /**
     * Makes {@code parent} the owner of this fiber, which then outlives its old one. It stays on its loop. Does nothing
     * if this fiber has ended.
     *
     * @throws IllegalArgumentException if {@code parent} is this fiber or a descendant
     * @throws IllegalStateException if {@code parent} has ended, or this is a main fiber
     */
    public void attachTo(Fiber<?> parent) {
        refuseMain("moved", "Spin a child for the work and move that.");
        if (isAlive()) {
            strand.attachTo(parent.strand);
        }
    }

    /** Attaches this fiber to the main fiber of its tree. */
    public void detach() {
        attachTo(of(strand.mainFiber()));
    }

    /** The fiber that owns this one, directly or through a scope. Empty for a main fiber. */
    public Optional<Fiber<?>> parent() {
        return optional(strand.parent());
    }

    /** The live children, oldest first: the fiber's own, then those of each scope that it has open. */
    public List<Fiber<?>> children() {
        return strand.children().stream().<Fiber<?>>map(child -> of(child)).toList();
    }

    /** A number above zero that no other fiber in this JVM has. It is also the id of the fiber's thread. */
    public long id() {
        return strand.thread().threadId();
    }

    /** The name given to the fiber, or else "fiber-" and a number. A main fiber starts as "main". */
    public String name() {
        return strand.name();
    }

    /** Names the fiber, and its thread for debuggers and thread dumps. */
    public void setName(String name) {
        strand.thread().setName(name);
    }

    private void refuseMain(String done, String remedy) {
        if (strand.isRoot()) {
            throw new IllegalStateException(this + " is the root of its tree and cannot be " + done + ". " + remedy);
        }
    }

    @Override
    public String toString() {
        return strand.toString();
    }
}
