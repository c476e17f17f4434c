package dev.motet.pipeline;

import static dev.motet.effect.Effects.escapable;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.standard.Setting;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.FiberFailedException;
import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Gatherer;
import java.util.stream.Gatherers;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** On real threads. Faults at every point, and the timed steps, are tested under the simulator, in {@code motet-test}. */
class PipelineTest {
    private static final List<Integer> NUMBERS =
            IntStream.range(0, 20_000).boxed().toList();
    private static final Backoff AT_ONCE = Backoff.fixed(Duration.ZERO);

    private static void checkEveryStep() {
        List<Integer> got = new ArrayList<>();
        Pipeline.from(NUMBERS)
                .mapParallel(8, number -> number * 2)
                .buffer(3)
                .zip(Pipeline.from(NUMBERS), (doubled, plain) -> doubled - plain)
                .timeout(ofDays(1))
                .batch(100, ofMillis(1))
                .forEach(got::addAll);
        assertThat(got).isEqualTo(NUMBERS);
        Pipeline<Integer> shuffled = Pipeline.from(NUMBERS).mapParallelUnordered(8, number -> number);
        assertThat(Pipeline.merge(shuffled.filter(n -> n % 2 == 0), shuffled.filter(n -> n % 2 == 1)).toList().stream()
                        .sorted())
                .isEqualTo(NUMBERS);
    }

    @OnBothRuntimes
    void noItemIsLostOrMoved(Runner runner) {
        runner.run(PipelineTest::checkEveryStep);
    }

    @Test
    void itWorksOnAPlainThreadAndFailsThere() {
        checkEveryStep();
        assertThatThrownBy(() -> Pipeline.from(NUMBERS)
                        .mapParallel(4, number -> 1 / (500 - number))
                        .toList())
                .isInstanceOf(ArithmeticException.class);
        assertThat(Thread.interrupted()).isFalse();
    }

    @Test
    void itIsLazyAndRunsAnewEachTime() {
        AtomicInteger runs = new AtomicInteger();
        Pipeline<Integer> pipeline = Pipeline.<Integer>generate(out -> out.emit(runs.incrementAndGet()))
                .buffer(1);
        assertThat(pipeline.limit(0).toList()).isEmpty();
        assertThat(runs).hasValue(0);
        assertThat(List.of(pipeline.toList(), pipeline.toList())).containsExactly(List.of(1), List.of(2));
    }

    @Test
    void nullsPassEveryStep() {
        List<String> items = Arrays.asList(null, "a", null);
        assertThat(Pipeline.from(items)
                        .mapParallel(2, item -> item)
                        .buffer(1)
                        .batch(9, ofDays(1))
                        .toList())
                .containsExactly(items);
    }

    @Test
    void onlyTheReceiversCheckedExceptionKeepsItsType() {
        IOException failure = new IOException("no");
        Pipeline<Integer> failing = Pipeline.from(NUMBERS).map(_ -> {
            throw failure;
        });
        run(() -> {
            for (Pipeline<Integer> pipeline : List.of(failing, failing.buffer(1))) {
                assertThatThrownBy(pipeline::toList)
                        .isInstanceOf(FiberFailedException.class)
                        .cause()
                        .isSameAs(failure);
            }
            assertThatThrownBy(() -> Pipeline.from(NUMBERS).buffer(1).forEach(_ -> {
                        throw failure;
                    }))
                    .isSameAs(failure);
        });
    }

    @Test
    void theReceiverRunsInTheCallerAndWhatItSpinsIsTheCallers() {
        Setting<String> tenant = Setting.named("tenant");
        List<String> seen = new ArrayList<>();
        run(() -> {
            Thread caller = Thread.currentThread();
            tenant.fixed("a")
                    .run(() -> scope(() -> Pipeline.from(List.of(1))
                            .mapParallel(2, _ -> tenant.get())
                            .forEach(name -> {
                                assertThat(Thread.currentThread()).isSameAs(caller);
                                spin(() -> {
                                    IntStream.range(0, 20).forEach(_ -> snooze());
                                    seen.add(name);
                                });
                            })));
        });
        assertThat(seen).containsExactly("a");
    }

    @OnBothRuntimes
    void aMapperCanEscapeFromTheWholeRun(Runner runner) {
        runner.run(() -> {
            String found = escapable(exit -> {
                Pipeline.from(NUMBERS)
                        .mapParallel(4, n -> n == 700 ? exit.<Integer>with("found") : n)
                        .buffer(2)
                        .toList();
                return "missed";
            });
            assertThat(found).isEqualTo("found");
            assertThat(Fiber.current().orElseThrow().children()).isEmpty();
        });
    }

    @Test
    void theJdksGatherersWork() {
        Pipeline<Integer> five = Pipeline.from(NUMBERS).limit(5);
        assertThat(five.gather(Gatherers.windowFixed(2)).toList())
                .containsExactly(List.of(0, 1), List.of(2, 3), List.of(4));
        assertThat(five.gather(Gatherers.scan(() -> 0, Integer::sum)).limit(4).toList())
                .containsExactly(0, 1, 3, 6);
        assertThat(five.gather(Gatherers.fold(() -> "", (text, n) -> text + n)).toList())
                .containsExactly("01234");
        run(() -> assertThat(five.gather(Gatherers.mapConcurrent(2, n -> -n)).toList())
                .containsExactly(0, -1, -2, -3, -4));
    }

    @Test
    void neitherAGathererNorAGeneratorCanSwallowALaterFailure() {
        Gatherer<Integer, ?, Integer> careless = Gatherer.of((_, item, out) -> {
            try {
                return out.push(item);
            } catch (RuntimeException e) {
                return false;
            }
        });
        Pipeline<Integer> source = Pipeline.generate(out -> {
            try {
                out.emit(0);
            } catch (RuntimeException e) {
                out.emit(1);
            }
        });
        assertThatThrownBy(() -> source.gather(careless).map(n -> 1 / n).toList())
                .isInstanceOf(ArithmeticException.class);
    }

    @OnBothRuntimes
    void aSourceThatTakesAnInterruptForItsEndEndsNothing(Runner runner) {
        CancelScope caller = CancelScope.create();
        Iterator<String> polite = Stream.iterate("a", _ -> true, _ -> {
                    try {
                        caller.cancel();
                        new CountDownLatch(1).await();
                    } catch (InterruptedException e) {
                        Thread.currentThread().interrupt();
                    }
                    return "stop";
                })
                .takeWhile("a"::equals)
                .iterator();
        List<List<String>> got = new ArrayList<>();
        runner.run(() -> assertThat(caller.run(() -> Pipeline.<String>from(() -> polite)
                        .gather(Gatherers.windowFixed(9))
                        .forEach(got::add)))
                .isFalse());
        assertThat(got).isEmpty();
    }

    @OnBothRuntimes
    void aStreamIsLentOnlyForItsBlock(Runner runner) {
        runner.run(() -> {
            AtomicInteger closed = new AtomicInteger();
            Pipeline<Integer> endless = Pipeline.fromStream(
                            () -> Stream.iterate(0, n -> n + 1).onClose(closed::incrementAndGet))
                    .buffer(2);
            assertThat(endless.withStream(stream -> stream.skip(3).findFirst()).orElseThrow())
                    .isEqualTo(3);
            assertThat(closed).hasValue(1);
            Iterator<Integer> escaped = endless.withStream(Stream::iterator);
            assertThatIllegalStateException().isThrownBy(escaped::hasNext).withMessageContaining("withStream returned");
        });
    }

    @Test
    void retryRefusesWhatCouldLoseOrDoubleItems() {
        Pipeline<Integer> numbers = Pipeline.from(NUMBERS);
        for (Pipeline<?> once : List.of(
                Pipeline.from(Channel.unbounded()).buffer(1), Pipeline.merge(numbers), numbers.batch(2, ofDays(1)))) {
            assertThatIllegalStateException()
                    .isThrownBy(() -> once.retry(2, AT_ONCE))
                    .withMessageContaining("Time.retry");
        }
        AtomicInteger runs = new AtomicInteger();
        Pipeline<Integer> shrinking = Pipeline.generate(out -> {
            if (runs.incrementAndGet() == 1) {
                out.emit(1);
                throw new IOException("lost");
            }
        });
        assertThatIllegalStateException()
                .isThrownBy(shrinking.retry(2, AT_ONCE)::toList)
                .withMessageContaining("only 0");
    }

    @Test
    void retryNoticesAReaderThatHasMovedOn() {
        BufferedReader reader = new BufferedReader(new StringReader("1\n2\nx\n4\n5\n6\n7"));
        assertThatIllegalStateException()
                .isThrownBy(Pipeline.<String>fromStream(reader::lines)
                        .map(Integer::valueOf)
                        .retry(5, AT_ONCE)::toList)
                .withMessageContaining("Item 2 of the pipeline was another");
    }

    @Test
    void retryLeavesTheLaterStepsFailuresAlone() {
        AtomicInteger runs = new AtomicInteger();
        Pipeline<Integer> source = Pipeline.generate(out -> out.emit(runs.getAndIncrement()));
        assertThatThrownBy(() -> source.retry(5, AT_ONCE).map(n -> 1 / n).toList())
                .isInstanceOf(ArithmeticException.class);
        assertThat(runs).hasValue(1);
    }

    @Test
    void aHugeLimitCostsOnlyTheFibersThatAreNeeded() {
        run(() -> {
            Fiber<?> self = Fiber.current().orElseThrow();
            assertThat(moveOnAfter(
                            ofDays(1),
                            () -> Pipeline.from(List.of(1, 2))
                                    .mapParallel(
                                            Integer.MAX_VALUE,
                                            _ -> self.children().size())
                                    .batch(Integer.MAX_VALUE, ofDays(1))
                                    .toList()))
                    .contains(List.of(List.of(1, 1)));
        });
    }

    @Test
    void badArgumentsAreRefusedAtOnce() {
        Pipeline<Integer> numbers = Pipeline.from(NUMBERS);
        List<Runnable> calls = List.of(
                () -> numbers.mapParallel(0, n -> n),
                () -> numbers.batch(0, ofMillis(1)),
                () -> numbers.batch(1, Duration.ZERO),
                () -> numbers.buffer(-1),
                () -> numbers.limit(-1),
                () -> numbers.retry(0, AT_ONCE),
                () -> Pipeline.ticks(ofMillis(-1)));
        calls.forEach(call ->
                assertThatIllegalArgumentException().isThrownBy(call::run).withMessageContaining("zero"));
    }
}
