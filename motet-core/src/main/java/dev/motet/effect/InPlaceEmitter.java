package dev.motet.effect;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.Strand;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The emitter of a generator that runs in place. It runs the body on the consumer's stack, and calls the consumer with
 * each item.
 */
final class InPlaceEmitter<T extends @Nullable Object> implements Generator.Emitter<T> {
    private final Consumer<? super T> consumer;
    private final Strand strand = Strand.current();
    private final @Nullable Object consumersHandlers = strand.handlers;
    private final EscapeScope scope = new EscapeScope(strand);

    /** The consumer's thread, for as long as it takes items. */
    private @Nullable Thread taker = Thread.currentThread();

    private boolean over;

    /** What the consumer threw. */
    private @Nullable Throwable failure;

    /** Enters a scope, which only {@link #run} leaves, so the caller must call that next. */
    InPlaceEmitter(Consumer<? super T> consumer) {
        this.consumer = consumer;
    }

    void run(Generator.Body<T> body) {
        Throwable thrown = null;
        try {
            body.run(this);
        } catch (Throwable e) {
            thrown = e;
        }
        end(thrown);
    }

    /** Makes the next {@code emit} unwind the body. */
    void stop() {
        taker = null;
    }

    /**
     * Leaves the scope, and throws any error. The consumer's error comes first, and one from the body's clean-up is
     * attached to it.
     */
    private void end(@Nullable Throwable thrown) {
        stop();
        over = true;
        Throwable error = failure;
        try {
            Object _ = thrown == null ? scope.returned(null) : scope.threw(thrown);
        } catch (Throwable ofBody) {
            error = error == null ? FiberErrors.unchecked(ofBody) : Throwables.combine(error, ofBody);
        }
        if (error != null) {
            throw Throwables.rethrow(error);
        }
    }

    @Override
    public void emit(T item) {
        if (Thread.currentThread() == taker && strand.handlers == consumersHandlers && strand.skipsCheckpoint()) {
            give(item);
        } else {
            emitWithCare(item);
        }
    }

    private void emitWithCare(T item) {
        Strand caller = Strand.current();
        if (over || !CallChain.isInside(caller, strand)) {
            throw new IllegalStateException("emit was called from outside the generator's body, on " + caller.thread()
                    + ". A fiber that the body spun cannot emit for it: send the item to the body on a channel.");
        }
        if (taker == null) {
            throw scope.escape(null);
        }
        if (caller.refusal == null) {
            caller.checkpoint();
        }
        Object bodysHandlers = caller.handlers;
        caller.handlers = consumersHandlers;
        try {
            give(item);
        } finally {
            caller.handlers = bodysHandlers;
        }
    }

    private void give(T item) {
        try {
            consumer.accept(item);
        } catch (Cancelled signal) {
            throw signal;
        } catch (Throwable e) {
            stop();
            failure = e;
            throw scope.escape(null);
        }
    }
}
