package dev.motet.pipeline;

import static dev.motet.fiber.Fibers.sleepForever;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Loop;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Flow;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.reactivestreams.tck.TestEnvironment;
import org.reactivestreams.tck.flow.FlowPublisherVerification;
import org.reactivestreams.tck.flow.FlowSubscriberBlackboxVerification;
import org.testng.ITestResult;
import org.testng.TestListenerAdapter;
import org.testng.TestNG;

/** Runs the TCK, which is written for TestNG, on both directions of the bridge to {@link Flow}. */
class ReactiveStreamsTckTest {
    /** A signal that is due gets long enough for any machine. The TCK looks for one that is not due for 50 ms. */
    private static TestEnvironment environment() {
        return new TestEnvironment(20_000, 50, 10);
    }

    private static final long MILLIS_TO_DROP_A_SUBSCRIBER = 2000;

    private static volatile Loop loop;

    public static class OfPublisher extends FlowPublisherVerification<Long> {
        public OfPublisher() {
            super(environment(), MILLIS_TO_DROP_A_SUBSCRIBER);
        }

        @Override
        public Flow.Publisher<Long> createFlowPublisher(long count) {
            return publish(Pipeline.fromStream(() -> LongStream.range(0, count).boxed())
                    .mapParallel(2, item -> item));
        }

        @Override
        public Flow.Publisher<Long> createFailedFlowPublisher() {
            return publish(Pipeline.generate(_ -> {
                throw new IllegalStateException("planted");
            }));
        }

        private static Flow.Publisher<Long> publish(Pipeline<Long> pipeline) {
            CompletableFuture<Flow.Publisher<Long>> publisher = new CompletableFuture<>();
            loop.spin(() -> {
                publisher.complete(pipeline.toPublisher());
                sleepForever();
            });
            return publisher.join();
        }
    }

    public static class OfSubscriber extends FlowSubscriberBlackboxVerification<Integer> {
        public OfSubscriber() {
            super(environment());
        }

        @Override
        public Flow.Subscriber<Integer> createFlowSubscriber() {
            CompletableFuture<Flow.Subscriber<? super Integer>> made = new CompletableFuture<>();
            loop.spin(() -> {
                try {
                    Pipeline.<Integer>fromPublisher(made::complete).forEach(_ -> {});
                } catch (RuntimeException fromOnError) {
                    // The TCK signals errors on purpose.
                }
            });
            @SuppressWarnings("unchecked") // it is a subscriber to integers
            Flow.Subscriber<Integer> subscriber = (Flow.Subscriber<Integer>) made.join();
            return subscriber;
        }

        @Override
        public Integer createElement(int element) {
            return element;
        }
    }

    /** Returns the names of the rules that passed. Only those that the TCK itself cannot test may be skipped. */
    private static List<String> verify(Class<?> verification) {
        TestListenerAdapter results = new TestListenerAdapter();
        TestNG testng = new TestNG(false);
        testng.setVerbose(0);
        testng.setTestClasses(new Class<?>[] {verification});
        testng.addListener(results);
        try (Loop started = Loop.start()) {
            loop = started;
            testng.run();
        }
        assertThat(Stream.of(results.getFailedTests(), results.getConfigurationFailures(), results.getSkippedTests())
                        .flatMap(List::stream)
                        .filter(result -> !result.getName().startsWith("untested_"))
                        .map(result -> result.getName() + ": " + result.getThrowable()))
                .isEmpty();
        return results.getPassedTests().stream().map(ITestResult::getName).toList();
    }

    @Test
    void thePublisherKeepsEveryRule() {
        assertThat(verify(OfPublisher.class)).hasSize(31);
    }

    @Test
    void theSubscriberKeepsEveryRule() {
        assertThat(verify(OfSubscriber.class)).hasSize(11);
    }
}
