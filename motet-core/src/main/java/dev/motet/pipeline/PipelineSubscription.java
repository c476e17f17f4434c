package dev.motet.pipeline;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.sync.Event;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One subscription to a pipeline, and the fiber that runs it. That fiber sends every signal, so they never overlap. It
 * sends them in a shield, since a subscriber knows nothing of cancellation. The numbered rules are those of Reactive
 * Streams.
 */
final class PipelineSubscription<T extends @Nullable Object> implements Flow.Subscription {
    private final CancelScope run = CancelScope.create();
    private final AtomicLong demand = new AtomicLong();
    private final Event<Boolean> requested = new Event<>();
    private volatile boolean cancelled;
    private volatile @Nullable IllegalArgumentException badRequest;

    /** Whether the subscriber has thrown, and so must get no more signals (rule 2.13). Touched only by the fiber. */
    private boolean subscriberFailed;

    private PipelineSubscription() {}

    /** A publisher whose fibers belong to the caller's innermost scope, and have the caller's context. */
    static <T extends @Nullable Object> Flow.Publisher<T> of(Stage<T> stage) {
        Strand caller = Strand.current();
        Scope owner = Scope.owner(caller);
        if (owner == null) {
            throw caller.outsideFiber("toPublisher");
        }
        Preemption.forbid(caller);
        Nursery nursery = owner.nursery();
        Scheduler loop = caller.scheduler;
        Context context = Handles.captureContext();
        return subscriber -> {
            Objects.requireNonNull(subscriber, "subscriber");
            PipelineSubscription<T> subscription = new PipelineSubscription<>();
            try {
                FiberStrand<Boolean> fiber = new FiberStrand<>(loop, context, () -> {
                    subscription.serve(stage, subscriber);
                    return true;
                });
                fiber.thread().setName("publisher");
                fiber.start(nursery);
            } catch (IllegalStateException ownerEnded) {
                subscriber.onSubscribe(subscription);
                subscriber.onError(new IllegalStateException(
                        "The scope or fiber that called toPublisher has ended. Subscribe while it is open.",
                        ownerEnded));
            }
        };
    }

    /**
     * Runs the pipeline for {@code subscriber}. A failure that the subscriber can no longer be told of is thrown to the
     * fiber's owner.
     */
    private void serve(Stage<T> stage, Flow.Subscriber<? super T> subscriber) throws Exception {
        try {
            signal(() -> subscriber.onSubscribe(this));
            run.run(() -> Fibers.enclose(() -> stage.run(item -> {
                Objects.requireNonNull(item, "A Flow.Publisher carries no nulls. Filter them out before toPublisher.");
                awaitDemand();
                signal(() -> subscriber.onNext(item));
                return true;
            })));
        } catch (Cancelled signal) {
            end(subscriber, new CancellationException("The scope or fiber that called toPublisher ended first."));
            throw signal;
        } catch (Throwable e) {
            if (!end(subscriber, e)) {
                throw e;
            }
            return;
        }
        end(subscriber, badRequest);
    }

    private void awaitDemand() {
        Fibers.checkpoint();
        while (demand.get() == 0) {
            requested.await();
        }
        demand.decrementAndGet();
    }

    /** Sends the last signal. Returns false, and sends none, if the subscriber has cancelled or thrown. */
    private boolean end(Flow.Subscriber<? super T> subscriber, @Nullable Throwable failure) {
        if (cancelled || subscriberFailed) {
            return false;
        }
        signal(failure == null ? subscriber::onComplete : () -> subscriber.onError(failure));
        return true;
    }

    private void signal(Runnable call) {
        subscriberFailed = true;
        Fibers.shield(call::run);
        subscriberFailed = false;
    }

    @Override
    public void request(long count) {
        if (count > 0) {
            demand.accumulateAndGet(count, (present, more) -> present + more < 0 ? Long.MAX_VALUE : present + more);
            requested.signal(true);
        } else {
            badRequest = new IllegalArgumentException("A non-positive subscription request, for " + count
                    + " items, breaks rule 3.9 of Reactive Streams. Request 1 or more.");
            run.cancel();
        }
    }

    @Override
    public void cancel() {
        cancelled = true;
        run.cancel();
    }
}
