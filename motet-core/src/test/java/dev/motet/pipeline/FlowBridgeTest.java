package dev.motet.pipeline;

import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Flow;
import java.util.concurrent.SubmissionPublisher;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the Reactive Streams TCK leaves open. */
class FlowBridgeTest {
    private static <T> CompletableFuture<Boolean> subscribe(Flow.Publisher<T> publisher, Consumer<T> onNext) {
        CompletableFuture<Boolean> end = new CompletableFuture<>();
        publisher.subscribe(new Flow.Subscriber<T>() {
            @Override
            public void onSubscribe(Flow.Subscription subscription) {
                subscription.request(Long.MAX_VALUE);
            }

            @Override
            public void onNext(T item) {
                onNext.accept(item);
            }

            @Override
            public void onError(Throwable error) {
                end.completeExceptionally(new IllegalStateException(error));
            }

            @Override
            public void onComplete() {
                end.complete(true);
            }
        });
        return end;
    }

    @Test
    void aSubscriberHearsThatThePublishersScopeHasEnded() {
        run(() -> {
            List<Flow.Publisher<Long>> kept = new ArrayList<>();
            CompletableFuture<Boolean> early = enclose(() -> {
                kept.add(Pipeline.ticks(ofDays(1)).toPublisher());
                return subscribe(kept.getFirst(), _ -> {});
            });
            assertThatThrownBy(early::join).hasRootCauseInstanceOf(CancellationException.class);
            assertThatThrownBy(subscribe(kept.getFirst(), _ -> {})::join)
                    .hasMessageContaining("Subscribe while it is open");
        });
    }

    @Test
    void whatASubscriberThrowsFailsTheScope() {
        run(() -> assertThatThrownBy(() ->
                        scope(() -> subscribe(Pipeline.from(List.of("x")).toPublisher(), Integer::parseInt)))
                .isInstanceOf(NumberFormatException.class));
    }

    @Test
    void theJdksPublisherIsReadToItsFailure() {
        List<Integer> numbers = IntStream.range(0, 1000).boxed().toList();
        SubmissionPublisher<Integer> publisher = new SubmissionPublisher<>();
        List<Integer> got = new CopyOnWriteArrayList<>();
        Thread.ofPlatform().start(() -> {
            until(publisher::hasSubscribers);
            numbers.forEach(publisher::submit);
            until(() -> got.size() == numbers.size());
            publisher.closeExceptionally(new ArithmeticException());
        });
        assertThatThrownBy(() -> Pipeline.fromPublisher(publisher).forEach(got::add))
                .isInstanceOf(ArithmeticException.class);
        assertThat(got).isEqualTo(numbers);
    }

    @Test
    void aPublisherThatIgnoresDemandIsRefused() {
        Flow.Publisher<Integer> flood = subscriber -> IntStream.range(0, 100).forEach(subscriber::onNext);
        assertThatIllegalStateException()
                .isThrownBy(Pipeline.fromPublisher(flood)::toList)
                .withMessageContaining("rule 1.1");
    }
}
