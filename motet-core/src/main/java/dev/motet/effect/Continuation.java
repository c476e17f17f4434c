package dev.motet.effect;

import dev.motet.internal.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The rest of a suspended body, as given to a {@link Control#suspendOn(Class, Control.Suspending) suspending handler}.
 * It can be resumed once, from any fiber or thread, and the body then goes on as part of that fiber and under its
 * effect handlers.
 *
 * <p>If the handler returns or throws without having resumed or {@linkplain #keep kept} it, the body is unwound there
 * and then, so its {@code finally} blocks run and its locks are released.
 *
 * @param <R> the answer that the body waits for
 * @param <T> the result of the body
 */
public final class Continuation<R extends @Nullable Object, T extends @Nullable Object> implements AutoCloseable {
    /**
     * The life cycle. A continuation is LENT to its handler, which may make it KEPT. From either it becomes RESUMED or
     * CLOSED. One that is still LENT when the handler ends is DROPPED.
     */
    private enum State {
        LENT,
        KEPT,
        RESUMED,
        CLOSED,
        DROPPED
    }

    private static final VarHandle STATE = Fields.handle(MethodHandles.lookup(), "state", State.class);

    private final OneShot body;

    @SuppressWarnings("NullAway.Init") // set through STATE
    private volatile State state;

    /**
     * How many handlers are waiting on the stack, this one's included. It is zero once the handler has returned. A
     * stale value does no harm.
     */
    private int pending;

    Continuation(OneShot body, int pending) {
        this.body = body;
        this.pending = pending;
        STATE.setRelease(this, State.LENT);
    }

    /**
     * Makes the body's {@code perform} return {@code answer}, and returns the body's result, or that of the handler that
     * next takes over. What they throw comes out here, a checked exception as the cause of an {@link
     * EffectFailedException}. This is a wait; if the caller is cancelled, the body is unwound.
     *
     * @throws IllegalStateException if this was resumed, closed or dropped before
     */
    public T resume(R answer) {
        return proceed(answer, null);
    }

    /** Like {@link #resume}, but {@code perform} throws {@code error}, as if a {@link Handler} had. */
    public T raise(Throwable error) {
        return proceed(null, Objects.requireNonNull(error, "error"));
    }

    @SuppressWarnings({"unchecked", "NullAway"}) // the body and every handler give a T
    private T proceed(@Nullable Object answer, @Nullable Throwable error) {
        if (!moveTo(State.RESUMED)) {
            throw spent();
        }
        return (T) body.proceed(answer, error, pending);
    }

    /**
     * Lets this continuation outlive its handler, and returns it. Resume or close it later. If it becomes unreachable
     * instead, it is unwound when the garbage collector finds that; see {@link dev.motet.fiber.Coroutine}.
     *
     * @throws IllegalStateException if this was resumed, closed or dropped before
     */
    public Continuation<R, T> keep() {
        if (!moveTo(State.KEPT)) {
            throw spent();
        }
        return this;
    }

    /**
     * Unwinds the body as cancellation does, and waits for that even if the caller is cancelled. An error from its
     * clean-up is thrown from here. Does nothing if this was resumed or closed before.
     */
    @Override
    public void close() {
        if (moveTo(State.CLOSED)) {
            body.unwind(null);
        }
    }

    /**
     * Called when the handler has ended, having thrown {@code failure} if that is not null. Unwinds the body if the
     * handler did nothing with it.
     */
    void handlerEnded(@Nullable Throwable failure) {
        pending = 0;
        if (state == State.LENT && STATE.compareAndSet(this, State.LENT, State.DROPPED)) {
            body.unwind(failure);
        }
    }

    private boolean moveTo(State next) {
        return (state == State.LENT && STATE.compareAndSet(this, State.LENT, next))
                || STATE.compareAndSet(this, State.KEPT, next);
    }

    private IllegalStateException spent() {
        return new IllegalStateException(
                switch (state) {
                    case RESUMED ->
                        "This continuation has already been resumed, and can be only once. To answer an effect"
                                + " several times, handle it with replayOn.";
                    case DROPPED ->
                        "This continuation was unwound when its handler returned. To resume it later, call keep()"
                                + " in the handler.";
                    default -> "This continuation has been closed, and its body unwound. Run the body again.";
                });
    }
}
