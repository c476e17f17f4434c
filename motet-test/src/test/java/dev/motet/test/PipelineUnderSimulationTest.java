package dev.motet.test;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.TimedOutException;
import dev.motet.pipeline.Pipeline;
import dev.motet.sync.Channel;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import java.util.stream.Gatherer;
import java.util.stream.Gatherers;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Every source and step, with a fault at every point at which it calls the program: before each item is made, in the mapper, at the
 * end of the data and in the receiver.
 */
class PipelineUnderSimulationTest {
    private static final List<Integer> ITEMS = List.of(0, 1, 2, 3, 4);
    private static final int SEEDS = 30;

    /** Numbers the points as a run reaches them, and strikes at one. Each takes a random moment, so that steps overlap. */
    private static final class Points {
        private final int target;
        private final Runnable fault;
        private int reached;

        Points(int target, Runnable fault) {
            this.target = target;
            this.fault = fault;
        }

        <T> T pass(T item) {
            sleep(ofMillis(Randomness.random().nextInt(3)));
            if (reached++ == target) {
                fault.run();
            }
            return item;
        }

        boolean struck() {
            return reached > target;
        }

        Iterable<Integer> iterable(List<Integer> items) {
            return () -> {
                Iterator<Integer> plain = items.iterator();
                return new Iterator<>() {
                    @Override
                    public boolean hasNext() {
                        return pass(plain.hasNext());
                    }

                    @Override
                    public Integer next() {
                        return plain.next();
                    }
                };
            };
        }

        Pipeline<Integer> source(List<Integer> items) {
            return Pipeline.generate(out -> iterable(items).forEach(out::emit));
        }

        Pipeline<Integer> source() {
            return source(ITEMS);
        }
    }

    private enum Order {
        KEPT,
        ANY,
        /** Some items are dropped, but never the last. */
        THINNED
    }

    @SuppressWarnings("ImmutableEnumChecker") // the functions have no state
    enum Operator {
        ITERABLE(points -> Pipeline.from(points.iterable(ITEMS))),
        GENERATOR(Points::source),
        CHANNEL(points -> Pipeline.generate(out -> {
            Channel<Integer> channel = Channel.buffered(1);
            channel.spinProducer(() -> points.iterable(ITEMS).forEach(channel::send));
            Pipeline.from(channel).forEach(out::emit);
        })),
        STREAM(points -> Pipeline.fromStream(() -> points.pass(ITEMS).stream().map(points::pass))),
        LINES(points -> {
            Iterator<Integer> items = points.iterable(ITEMS).iterator();
            return Pipeline.lines(() -> items.hasNext() ? items.next().toString() : null)
                    .map(Integer::valueOf);
        }),
        TICKS(points -> Pipeline.ticks(ofMillis(1))
                .map(tick -> points.pass(tick.intValue()))
                .limit(ITEMS.size())),
        FILTER(points -> points.source().filter(item -> points.pass(true))),
        LIMIT(points -> points.source(List.of(0, 1, 2, 3, 4, 5, 6)).limit(5)),
        GATHER(points -> flatten(points.source().gather(Gatherers.windowFixed(2)))),
        MAP_PARALLEL(points -> points.source().mapParallel(2, points::pass)),
        MAP_PARALLEL_UNORDERED(Order.ANY, points -> points.source().mapParallelUnordered(2, points::pass)),
        MERGE(Order.ANY, points -> Pipeline.merge(points.source(List.of(0, 2, 4)), points.source(List.of(1, 3)))),
        ZIP(points -> points.source().zip(Pipeline.from(ITEMS), (left, right) -> points.pass((left + right) / 2))),
        ZIP_OTHER(points -> Pipeline.ticks(ofMillis(1)).zip(points.source(), (_, item) -> item)),
        BUFFER(points -> points.source().buffer(2)),
        BATCH(points -> flatten(points.source().batch(2, ofMillis(1)))),
        DEBOUNCE(Order.THINNED, points -> points.source().debounce(ofMillis(1))),
        THROTTLE(points -> points.source().throttle(ofMillis(1))),
        TIMEOUT(points -> points.source().timeout(ofSeconds(1))),
        RETRY(points -> points.source().retry(1, Backoff.fixed(ofMillis(1)))),
        TO_STREAM(points -> Pipeline.generate(out -> points.source().buffer(1).withStream(stream -> {
            stream.forEach(out::emit);
            return true;
        }))),
        THROUGH_FLOW(points -> Pipeline.generate(
                out -> Pipeline.fromPublisher(points.source().toPublisher()).forEach(out::emit))),
        ALL_TOGETHER(points -> flatten(points.source()
                .mapParallel(2, points::pass)
                .buffer(1)
                .timeout(ofSeconds(1))
                .batch(3, ofMillis(2))));

        final Order order;
        final Function<Points, Pipeline<Integer>> build;

        Operator(Function<Points, Pipeline<Integer>> build) {
            this(Order.KEPT, build);
        }

        Operator(Order order, Function<Points, Pipeline<Integer>> build) {
            this.order = order;
            this.build = build;
        }
    }

    private static Pipeline<Integer> flatten(Pipeline<List<Integer>> lists) {
        return lists.gather(Gatherer.<List<Integer>, Integer>of(
                (_, list, out) -> list.stream().allMatch(out::push)));
    }

    private interface Scenario {
        /** False if the run had fewer points than that. */
        boolean strikeAt(int point) throws Exception;
    }

    private static void atEveryPoint(Scenario scenario) {
        Simulation.withSeed(1).explore(SEEDS, () -> {
            int point = 0;
            while (scenario.strikeAt(point)) {
                assertThat(Fiber.current().orElseThrow().children()).isEmpty();
                point++;
            }
            assertThat(point).isGreaterThan(ITEMS.size());
        });
    }

    private static List<Integer> run(Operator operator, Points points, List<Integer> got) {
        operator.build.apply(points).forEach(item -> got.add(points.pass(item)));
        return got;
    }

    private static void assertSound(Operator operator, List<Integer> got, boolean whole) {
        assertThat(got).doesNotHaveDuplicates().isSubsetOf(ITEMS);
        switch (operator.order) {
            case KEPT -> assertThat(got).isEqualTo(whole ? ITEMS : ITEMS.subList(0, got.size()));
            case ANY -> assertThat(got).hasSize(whole ? ITEMS.size() : got.size());
            case THINNED -> assertThat(got).isSorted().containsAll(whole ? List.of(4) : got);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aFailureAtAnyPointIsThrownAsItIs(Operator operator) {
        atEveryPoint(point -> {
            RuntimeException failure = new IllegalStateException("planted");
            Points points = new Points(point, () -> {
                throw failure;
            });
            List<Integer> got = new ArrayList<>();
            Throwable thrown = catchThrowable(() -> run(operator, points, got));
            if (points.struck() && operator == Operator.CHANNEL && thrown != failure) {
                assertThat(thrown).cause().isSameAs(failure); // the receiver saw the channel close first
            } else {
                assertThat(thrown).isSameAs(points.struck() ? failure : null);
            }
            assertSound(operator, got, !points.struck());
            return points.struck();
        });
    }

    @ParameterizedTest
    @EnumSource
    void aCancellationAtAnyPointNeverLooksLikeTheEnd(Operator operator) {
        atEveryPoint(point -> {
            CancelScope caller = CancelScope.create();
            Points points = new Points(point, caller::cancel);
            List<Integer> got = new ArrayList<>();
            boolean ended = caller.run(() -> {
                run(operator, points, got);
            });
            assertThat(ended || points.struck()).isTrue();
            assertSound(operator, got, ended);
            return points.struck();
        });
    }

    @ParameterizedTest
    @EnumSource
    void aFiberThatIsStoppedAtAnyPointNeverLooksLikeTheEnd(Operator operator) {
        atEveryPoint(point -> {
            Points points =
                    new Points(point, () -> Fiber.current().orElseThrow().terminate());
            List<Integer> got = new ArrayList<>();
            Fiber<Boolean> caller = spin(() -> run(operator, points, got) == got);
            Throwable thrown = catchThrowable(caller::await);
            if (thrown != null) {
                assertThat(thrown.getCause() == null ? thrown : thrown.getCause())
                        .isInstanceOf(CancellationException.class);
            }
            assertSound(operator, got, thrown == null && caller.await() != null);
            return points.struck();
        });
    }

    @Test
    void retryPassesEachItemOnceWhereverTheSourceFails() {
        atEveryPoint(point -> {
            Points points = new Points(point, () -> {
                throw new IllegalStateException("planted");
            });
            assertThat(points.source()
                            .mapParallel(2, points::pass)
                            .retry(2, Backoff.fixed(ofDays(1)))
                            .toList())
                    .isEqualTo(ITEMS);
            return points.struck();
        });
    }

    /** Each number is an item, and the millisecond at which it comes. The data ends at {@code end}. */
    private static Pipeline<Integer> at(int end, int... millis) {
        return Pipeline.generate(out -> {
            long start = nanoTime();
            for (int due : millis) {
                sleep(ofMillis(Math.max(0, due - since(start))));
                out.emit(due);
            }
            sleep(ofMillis(Math.max(0, end - since(start))));
        });
    }

    private static long since(long start) {
        return (nanoTime() - start) / 1_000_000;
    }

    private static List<String> timed(Pipeline<?> pipeline) {
        long start = nanoTime();
        return pipeline.map(item -> item + "@" + since(start)).toList();
    }

    @Test
    void theTimedStepsKeepTheirTimes() {
        Simulation.withSeed(1).explore(20, () -> {
            assertThat(timed(at(320, 0, 10, 20, 30, 40, 200, 300).batch(3, ofMillis(50))))
                    .containsExactly("[0, 10, 20]@20", "[30, 40]@80", "[200]@250", "[300]@320");
            assertThat(timed(at(210, 0, 10, 20, 100, 200).debounce(ofMillis(30))))
                    .containsExactly("20@50", "100@130", "200@210");
            assertThat(timed(at(0, 0, 1, 2, 500).throttle(ofMillis(100))))
                    .containsExactly("0@0", "1@100", "2@200", "500@500");
            assertThat(timed(Pipeline.ticks(ofMillis(10)).limit(3))).containsExactly("0@10", "1@20", "2@30");
            assertThat(timed(Pipeline.merge(at(0, 10, 30), at(0, 20)))).containsExactly("10@10", "20@20", "30@30");
            assertThat(timed(at(9999, 10).zip(at(20, 5), Integer::sum))).containsExactly("15@10");
            Pipeline<Integer> lengths = Pipeline.from(List.of(30, 10, 15));
            assertThat(timed(lengths.mapParallel(2, PipelineUnderSimulationTest::sleepFor)))
                    .containsExactly("30@30", "10@30", "15@30");
            assertThat(timed(lengths.mapParallelUnordered(2, PipelineUnderSimulationTest::sleepFor)))
                    .containsExactly("10@10", "15@25", "30@30");
        });
    }

    private static int sleepFor(int millis) {
        sleep(ofMillis(millis));
        return millis;
    }

    @Test
    void aTimeoutCountsOnlyTheWaitForAnItem() {
        Simulation.withSeed(1).explore(20, () -> {
            at(30, 10, 20).timeout(ofMillis(15)).forEach(_ -> sleep(ofDays(1)));
            List<Integer> got = new ArrayList<>();
            assertThatThrownBy(() -> at(99, 10, 20, 40).timeout(ofMillis(15)).forEach(got::add))
                    .isInstanceOf(TimedOutException.class);
            assertThat(got).containsExactly(10, 20);
        });
    }

    @Test
    void aStalledReceiverBoundsTheWorkAhead() {
        Simulation.withSeed(1).explore(20, () -> {
            int[] made = {0};
            int[] inside = {0};
            int[] mostInside = {0};
            Pipeline<List<Integer>> pipeline = Pipeline.fromStream(
                            () -> IntStream.iterate(0, n -> n + 1).boxed())
                    .map(_ -> ++made[0])
                    .mapParallel(4, item -> {
                        mostInside[0] = Math.max(mostInside[0], ++inside[0]);
                        sleep(ofMillis(1));
                        inside[0]--;
                        return item;
                    })
                    .batch(10, ofSeconds(1));
            assertThatThrownBy(() -> cancelAfter(ofDays(1), () -> pipeline.forEach(_ -> sleepForever())))
                    .isInstanceOf(TimedOutException.class);
            assertThat(mostInside[0]).isEqualTo(4);
            assertThat(made[0]).isEqualTo(10 + 10 + 1 + 2 * 4 + 1);
        });
    }
}
