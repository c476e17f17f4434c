package dev.motet.pipeline;

import dev.motet.internal.Throwables;
import dev.motet.sync.Channel;
import java.util.Objects;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The subscriber through which one run of a pipeline reads a publisher. The publisher's threads only queue signals, so they never
 * wait, and the pipeline's fiber makes the requests. The numbered rules are those of Reactive Streams.
 */
final class PipelineSubscriber<T> implements Flow.Subscriber<T> {
    /** How many items are asked for ahead. Half are asked for again whenever that many have been passed on. */
    private static final int ITEMS_REQUESTED_AHEAD = 32;

    private sealed interface Signal<T> {}

    private record Subscribed<T>() implements Signal<T> {}

    private record Next<T>(T item) implements Signal<T> {}

    private record Ended<T>(@Nullable Throwable failure) implements Signal<T> {}

    private static final Object LEFT = new Object();

    /** The signals that have yet to be handled. The demand bounds their number. */
    private final Channel<Signal<T>> signals = Channel.unbounded();

    private final AtomicLong demand = new AtomicLong();

    /** Null, then the subscription, and {@link #LEFT} once either side has ended it. */
    private final AtomicReference<@Nullable Object> state = new AtomicReference<>();

    private PipelineSubscriber() {}

    static <T> Stage<T> to(Flow.Publisher<? extends T> publisher) {
        return downstream -> {
            PipelineSubscriber<T> subscriber = new PipelineSubscriber<>();
            try {
                publisher.subscribe(subscriber);
                subscriber.pushAll(downstream);
            } finally {
                if (subscriber.state.getAndSet(LEFT) instanceof Flow.Subscription subscription) {
                    subscription.cancel();
                }
            }
        };
    }

    private void pushAll(Stage.Downstream<T> downstream) throws Exception {
        for (long passed = 0; ; ) {
            switch (signals.receive()) {
                case Subscribed<T> _ -> request(ITEMS_REQUESTED_AHEAD);
                case Next<T>(T item) -> {
                    if (!downstream.push(item)) {
                        return;
                    }
                    if (++passed % (ITEMS_REQUESTED_AHEAD / 2) == 0) {
                        request(ITEMS_REQUESTED_AHEAD / 2);
                    }
                }
                case Ended<T> end -> {
                    if (end.failure() != null) {
                        throw Throwables.rethrow(end.failure());
                    }
                    return;
                }
            }
        }
    }

    private void request(int count) {
        if (state.get() instanceof Flow.Subscription subscription) {
            demand.addAndGet(count);
            subscription.request(count);
        }
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
        Objects.requireNonNull(subscription, "subscription");
        if (state.compareAndSet(null, subscription)) {
            signals.trySend(new Subscribed<>());
        } else {
            subscription.cancel(); // rule 2.5, or the run is over
        }
    }

    @Override
    public void onNext(T item) {
        Objects.requireNonNull(item, "item");
        long left = demand.decrementAndGet();
        if (left >= 0) {
            signals.trySend(new Next<>(item));
        } else if (left == -1) {
            signals.trySend(new Ended<>(new IllegalStateException("The publisher sent more items than were requested,"
                    + " which rule 1.1 of Reactive Streams forbids. Put a buffer that obeys requests in between.")));
        }
    }

    @Override
    public void onError(Throwable failure) {
        end(Objects.requireNonNull(failure, "failure"));
    }

    @Override
    public void onComplete() {
        end(null);
    }

    private void end(@Nullable Throwable failure) {
        state.set(LEFT);
        signals.trySend(new Ended<>(failure));
    }
}
