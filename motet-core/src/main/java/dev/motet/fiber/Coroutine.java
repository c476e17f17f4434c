package dev.motet.fiber;

import dev.motet.internal.Throwables;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A computation that can stop part way, hand a value to its caller, and go on later with a value in return.
 *
 * {@snippet :
 * try (Coroutine<Integer, Integer> sums = Coroutine.of((caller, first) -> {
 *     for (int sum = first; ; ) sum += caller.yield(sum);
 * })) {
 *     sums.resume(1); // 1
 *     sums.resume(2); // 3
 * }
 * }
 *
 * <p>The body runs only while someone waits in {@link #resume}, and it counts as part of that caller's fiber: it runs
 * on the same loop and under the same effect handlers. Any fiber or plain thread may resume it, one at a time, and each
 * hand-over happens-before what follows it. The body has a virtual thread of its own, so it shares no monitors,
 * thread-locals or scoped values with its caller. It gets the {@linkplain FiberContext carried context} of whoever made
 * it.
 *
 * <p>The body may wait, hold locks and open scopes. It keeps its locks and scopes across a yield, and their
 * cancellation never reaches the caller. Fibers that it spins keep running while it is suspended, and are terminated
 * when it ends. If it is suspended with a {@code Mutex} held when its last resumer ends, it is unwound, and the next
 * {@code resume} throws an exception that says so.
 *
 * <p>Close a coroutine that you do not run to its end. One that becomes unreachable is unwound too, but only when the
 * garbage collector finds it, and never if its body, its handlers or its last resumer's result still refer to it.
 *
 * @param <I> what goes in through {@code resume}
 * @param <O> what comes out: each yielded value, and at last the body's result
 */
public final class Coroutine<I extends @Nullable Object, O extends @Nullable Object> implements AutoCloseable {
    /** The code of a coroutine. */
    @FunctionalInterface
    public interface Body<I extends @Nullable Object, O extends @Nullable Object> {
        /** Runs from the first {@code resume}, which passed {@code first}. */
        O run(Caller<I, O> caller, I first) throws Exception;
    }

    /** The handle with which a body yields to whoever resumed it. */
    public static final class Caller<I extends @Nullable Object, O extends @Nullable Object> {
        private final CoroutineStrand strand;

        private Caller(CoroutineStrand strand) {
            this.strand = strand;
        }

        /**
         * Makes {@code resume} return {@code value}, and returns what the next one passes. It throws {@link Cancelled}
         * inside a cancelled scope of the body's own, and when the coroutine is closed, even in a shield.
         *
         * @throws IllegalStateException unless called by the body, or by a coroutine that it is resuming; a fiber that
         *     it spun may not
         */
        @SuppressWarnings({"unchecked", "NullAway", "NamedLikeContextualKeyword"}) // resume(I) stored it
        public I yield(O value) {
            return (I) strand.suspend(value);
        }
    }

    private static final class Collector {
        static final Cleaner CLEANER = Cleaner.create(
                task -> Thread.ofPlatform().name("motet-coroutine-cleaner").unstarted(task));
    }

    /**
     * The coroutine's state. It never refers back to this handle, or the handle could not be collected: the JDK keeps
     * the body's thread alive, and so all that the thread can reach.
     */
    private final CoroutineStrand strand;

    /** Set while the body has a thread. Touched only by the one who has claimed the strand. */
    private Cleaner.@Nullable Cleanable registration;

    private Coroutine(CoroutineStrand strand) {
        this.strand = strand;
    }

    /** A coroutine that has not started, and has no thread until it does. */
    @SuppressWarnings({"unchecked", "NullAway"}) // resume(I) stored the input
    public static <I extends @Nullable Object, O extends @Nullable Object> Coroutine<I, O> of(Body<I, O> body) {
        Objects.requireNonNull(body, "body");
        return new Coroutine<>(new CoroutineStrand(
                FiberContext.capture(Strand.current()),
                (self, first) -> Scope.run(self, Scope.Kind.ENCLOSES, () -> body.run(new Caller<>(self), (I) first))));
    }

    /**
     * Runs the body until it yields or returns, and returns that value; {@link #isAlive} tells which. What the body
     * throws comes out here: unchecked as it is, checked as the cause of a {@link FiberFailedException}.
     *
     * <p>This is a wait. If the caller is cancelled already, it throws and the coroutine is untouched. If that happens
     * meanwhile, the body is cancelled and unwound first; but if it yields before the cancellation has taken effect,
     * the value is returned and it can be resumed again.
     *
     * @throws IllegalStateException if the coroutine has ended or is running
     */
    public O resume(I value) {
        return enter(value, null);
    }

    /**
     * Like {@link #resume}, but the body's {@code yield} throws {@code error}. If the body has not started, it never
     * will, and this call throws the error.
     */
    public O raise(Throwable error) {
        return enter(null, Objects.requireNonNull(error, "error"));
    }

    @SuppressWarnings({"unchecked", "NullAway"}) // yield(O) or the body gave it
    private O enter(@Nullable Object value, @Nullable Throwable error) {
        Strand caller = Strand.current();
        caller.throwIfCancelledUnlessRefused();
        if (!strand.claim()) {
            throw new IllegalStateException(
                    strand.wasCutShort()
                            ? "This generator or continuation was suspended with a Mutex held when the fiber or thread that"
                                    + " had resumed it ended, so it was unwound. Let it leave the lock before you hand it on."
                            : "This coroutine has ended and cannot be resumed. Check isAlive() first,"
                                    + " or make a new one to run its body again.");
        }
        if (registration == null) {
            registration = Collector.CLEANER.register(this, strand::abandon);
        }
        try {
            return (O) strand.resume(caller, value, error);
        } catch (Throwable e) {
            throw Throwables.rethrow(FiberErrors.unchecked(e));
        } finally {
            forgetIfEnded();
            Reference.reachabilityFence(this);
        }
    }

    /** Whether the body has yet to return, throw or be closed. */
    public boolean isAlive() {
        return !strand.hasEnded() || strand.wasCutShort();
    }

    /**
     * Unwinds the body from its {@code yield}, as cancellation does, and waits for that even if the caller is cancelled.
     * An error from its clean-up is thrown as by {@link #resume}. Does nothing if the coroutine has ended.
     *
     * @throws IllegalStateException if it is running
     */
    @Override
    public void close() {
        try {
            strand.close(Strand.current());
        } catch (Throwable e) {
            throw Throwables.rethrow(FiberErrors.unchecked(e));
        } finally {
            forgetIfEnded();
            Reference.reachabilityFence(this);
        }
    }

    private void forgetIfEnded() {
        if (registration != null && strand.hasEnded()) {
            registration.clean();
        }
    }
}
