package dev.motet.sync;

import dev.motet.fiber.FiberFailedException;
import dev.motet.internal.Chain;
import dev.motet.internal.Throwables;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.WaitTarget;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The handle with which one call of {@link Mailbox#call} is answered. Any fiber or thread may answer, and only the
 * first answer counts. No method waits.
 *
 * @param <R> the answer
 */
public final class Reply<R extends @Nullable Object> {
    /** A call's place in its mailbox's list of those unanswered. */
    static final class Pending extends Chain.Link<Pending> {
        final Reply<?> reply;

        /** Whether the receiver has taken the request. */
        volatile boolean taken;

        Pending(Reply<?> reply) {
            this.reply = reply;
        }
    }

    /**
     * The caller's wait. It is woken with a supplier that returns or throws the answer, so that a
     * {@link NoReceiverException} has the caller's stack trace.
     */
    private final Wait<Supplier<R>> waiter;

    Reply(WaitTarget mailbox) {
        waiter = Wait.on(mailbox, "a reply", Strand.current());
    }

    /** Makes the call return {@code answer}. False if the caller has given up or has had an answer. */
    public boolean send(R answer) {
        return waiter.wake(() -> answer);
    }

    /**
     * Makes the call throw {@code error}: unchecked as it is, checked as the cause of a {@link FiberFailedException}.
     * False if the caller has given up or has had an answer.
     */
    public boolean fail(Throwable error) {
        Objects.requireNonNull(error, "error");
        return waiter.wake(() -> {
            throw Throwables.rethrow(FiberErrors.unchecked(error));
        });
    }

    /** Whether the caller still waits for an answer. */
    public boolean isAwaited() {
        return waiter.isPending();
    }

    void abandon(String message, @Nullable Throwable cause) {
        waiter.wake(() -> {
            throw new NoReceiverException(message, cause);
        });
    }

    R await() {
        return waiter.await().get();
    }
}
