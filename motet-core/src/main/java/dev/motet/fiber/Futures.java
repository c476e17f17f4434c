package dev.motet.fiber;

import dev.motet.internal.Throwables;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.Watcher;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The adapters between fibers and code that uses callbacks or {@link CompletableFuture}s. The waits work on plain
 * threads too, and throw a failure as {@link Fiber#await} does: unchecked as it is, checked inside a
 * {@link FiberFailedException}.
 */
public final class Futures {

    private Futures() {}

    /**
     * Waits for {@code stage} and returns its value. Unlike {@code join}, this can be cancelled, and the stage, which
     * others may be waiting for, is then left as it is.
     */
    public static <T extends @Nullable Object> T await(CompletionStage<T> stage) {
        Fibers.checkpoint();
        CompletableFuture<T> future = stage.toCompletableFuture();
        awaitDone(future);
        return result(future);
    }

    /**
     * Calls {@code start} with a new future, and waits until some callback completes it.
     *
     * {@snippet :
     * Reply reply = Futures.awaitCallback(done -> client.send(request, done::complete, done::completeExceptionally));
     * }
     *
     * <p>If the wait is cancelled, so is the future, and its dependents can cancel the operation. Exactly one of the
     * two wins: when {@code complete} returns true this call returns the value, and when it returns false the callback
     * must release the value itself.
     */
    public static <T extends @Nullable Object> T awaitCallback(Consumer<CompletableFuture<T>> start) {
        Fibers.checkpoint();
        CompletableFuture<T> future = new CompletableFuture<>();
        try {
            start.accept(future);
        } catch (Throwable e) {
            future.cancel(false);
            throw e;
        }
        try {
            awaitDone(future);
        } catch (Cancelled | CancellationException signal) {
            if (future.cancel(false)) {
                throw signal;
            }
            CancelSignals.takeBack(signal);
        }
        return result(future);
    }

    /**
     * A future that completes as {@code source} ends, on the fiber's thread, with its result or its failure. If the
     * caller is the parent, a failure that the future takes counts as handled. Cancelling the future, or completing it
     * in any other way, terminates the fiber. Never waits.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // terminate() does not throw
    public static <T extends @Nullable Object> CompletableFuture<T> toFuture(Fiber<T> source) {
        CompletableFuture<T> future = new CompletableFuture<>();
        Strand caller = Strand.current();
        Watcher watcher = new Watcher(source.strand, caller.fiber) {
            @Override
            public boolean ended() {
                Throwable failure = fiber.failure();
                return failure != null
                        ? future.completeExceptionally(failure)
                        : future.complete(source.strand.result());
            }
        };
        if (source.strand.watch(watcher)) {
            future.whenComplete((_, _) -> source.terminate());
        } else if (watcher.ended() && source.strand.failure() != null) {
            source.strand.acknowledge(caller);
        }
        return future;
    }

    /**
     * Waits until {@code future} is done. A dependent cannot be removed from a future, but {@code anyOf} removes its
     * own. So waits that time out leave nothing behind on a future that lives long.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // the outcome is read from the future itself
    static void awaitDone(CompletableFuture<?> future) {
        if (future.isDone()) {
            return;
        }
        Wait<@Nullable Void> waiter = new Wait<>(Wait.FOR_A_FUTURE);
        CompletableFuture<Boolean> over = new CompletableFuture<>();
        CompletableFuture.anyOf(future, over).whenComplete((_, _) -> waiter.wake(null));
        try {
            waiter.await();
        } finally {
            over.complete(true);
        }
    }

    private static <T extends @Nullable Object> T result(CompletableFuture<T> future) {
        if (future.state() == Future.State.FAILED) {
            throw Throwables.rethrow(FiberErrors.unchecked(future.exceptionNow()));
        }
        return future.join();
    }
}
