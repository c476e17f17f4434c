package dev.motet.test;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.effect.ReplayException;
import dev.motet.effect.recording.Recording;
import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import dev.motet.pipeline.Pipeline;
import dev.motet.sync.Channel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each run is recorded with uneven latencies under one seed, and replayed under others and on the real runtimes. */
class RecordedConcurrencyTest {
    /** The same effect for every item, with another answer each time. */
    record NextId() implements Effect<Long> {}

    record Fetch(int item) implements Effect<Long> {}

    private static final List<Integer> ITEMS = IntStream.range(0, 12).boxed().toList();

    private static final Handlers UNEVEN =
            handlers().on(NextId.class, _ -> slowly()).on(Fetch.class, _ -> slowly());

    @TempDir
    private Path directory;

    private static long slowly() {
        sleep(ofMillis(Randomness.random().nextInt(50)));
        return Randomness.random().nextLong(1000);
    }

    private static String work(int item) {
        return perform(new NextId()) + ":" + perform(new Fetch(item));
    }

    private Recording recordingOf(int seed) {
        return Recording.at(directory.resolve(seed + ".recording"));
    }

    private void assertReplays(Block<Object, RuntimeException> program) {
        for (int seed = 0; seed < 12; seed++) {
            Recording recording = recordingOf(seed);
            Object recorded = Simulation.withSeed(seed).run(() -> UNEVEN.run(() -> recording.record(program)));
            assertThat(Simulation.withSeed(seed + 100).run(() -> recording.replay(program)))
                    .isEqualTo(recorded);
            assertThat(Fibers.run(() -> recording.replay(program))).isEqualTo(recorded);
            assertThat(Fibers.runParallel(() -> recording.replay(program))).isEqualTo(recorded);
        }
    }

    @Test
    void mapParallelWithALimit() {
        assertReplays(() -> mapParallel(ITEMS, 3, RecordedConcurrencyTest::work));
    }

    @Test
    void oneInsideAnotherWithChildrenAndPoolThreads() {
        assertReplays(() -> {
            try (ThreadPool pool = ThreadPool.withThreads(6)) {
                return mapParallel(
                        List.of(0, 1, 2),
                        2,
                        _ -> mapParallel(
                                ITEMS,
                                3,
                                item -> item % 2 == 0 ? spin(() -> work(item)).await() : pool.run(() -> work(item))));
            }
        });
    }

    @Test
    void aPipeline() {
        assertReplays(() -> Pipeline.from(ITEMS)
                .mapParallel(3, RecordedConcurrencyTest::work)
                .mapParallel(2, text -> text + perform(new NextId()))
                .toList());
    }

    @Test
    void anItemThatFailsLateFailsAgainThoughLaterOnesNeverStart() {
        assertReplays(() -> {
            try {
                return mapParallel(ITEMS, 3, item -> work(item) + work(item) + 1 / (item - 1));
            } catch (ArithmeticException e) {
                return "failed";
            }
        });
    }

    /** Where the result hangs on which answer came first. Latencies differ by whole milliseconds, as real ones mostly do. */
    private void assertOrderReplaysOnALoop(Block<Object, RuntimeException> program) {
        for (int seed = 0; seed < 10; seed++) {
            Recording recording = recordingOf(seed);
            List<Integer> latencies = new ArrayList<>(ITEMS);
            Collections.shuffle(latencies, new Random(seed));
            Handlers distinct = handlers().on(Fetch.class, fetch -> {
                sleep(ofNanos(fetch.item < 0 ? 1000 : 1_000_000L << latencies.get(fetch.item)));
                return (long) fetch.item;
            });
            Object recorded = Simulation.withSeed(seed).run(() -> distinct.run(() -> recording.record(program)));
            assertThat(Fibers.run(() -> recording.replay(program))).isEqualTo(recorded);
        }
    }

    @Test
    void anUnorderedMapKeepsItsRecordedOrder() {
        assertOrderReplaysOnALoop(() -> Pipeline.from(ITEMS)
                .mapParallelUnordered(4, item -> perform(new Fetch(item)))
                .toList());
    }

    @Test
    void aRaceHasTheSameWinner() {
        assertOrderReplaysOnALoop(() -> Fibers.<Long>race(
                () -> perform(new Fetch(0)) + perform(new Fetch(1)),
                () -> perform(new Fetch(2)),
                () -> perform(new Fetch(3))));
    }

    @Test
    void aPipelineThatFailsPartWaySavesTheSameItemsFirst() {
        assertOrderReplaysOnALoop(() -> {
            List<Long> saved = new ArrayList<>();
            assertThatThrownBy(() -> Pipeline.from(ITEMS)
                            .mapParallel(4, item -> perform(new Fetch(item)) + 0 / (item - 6))
                            .forEach(item -> saved.add(item % 2 == 0 ? item : perform(new Fetch((int) -item)))))
                    .isInstanceOf(ArithmeticException.class);
            return saved;
        });
    }

    @Test
    void codeThatNowTakesTurnsStillReplays() {
        Recording recording = recordingOf(1);
        Simulation simulation = Simulation.withSeed(1);
        Object recorded = simulation.run(() ->
                UNEVEN.run(() -> recording.record(() -> mapParallel(ITEMS, 6, RecordedConcurrencyTest::work))));
        assertThat(simulation.run(() -> recording.replay(() -> mapParallel(ITEMS, 1, RecordedConcurrencyTest::work))))
                .isEqualTo(recorded);
    }

    @Test
    void workersThatShareAChannel() {
        assertReplays(() -> {
            Map<Integer, Long> results = new ConcurrentSkipListMap<>();
            Channel<Integer> queue = Channel.rendezvous();
            scope(() -> {
                queue.spinProducer(() -> ITEMS.forEach(queue::send));
                for (int i = 0; i < 3; i++) {
                    spin(() -> queue.forEach(
                            item -> results.put(item, perform(new Fetch(item)) + perform(new Fetch(-item - 1)))));
                }
            });
            return results;
        });
    }

    @Test
    void changedCodeStillDiverges() {
        Recording recording = recordingOf(1);
        Simulation.withSeed(1)
                .run(() ->
                        UNEVEN.run(() -> recording.record(() -> mapParallel(ITEMS, 3, RecordedConcurrencyTest::work))));
        List<Block<Object, RuntimeException>> changes = List.of(
                () -> mapParallel(ITEMS, 3, item -> perform(new Fetch(item)) + perform(new NextId())),
                () -> mapParallel(ITEMS, 3, item -> perform(new Fetch(item))),
                () -> mapParallel(ITEMS.reversed(), 3, RecordedConcurrencyTest::work),
                () -> mapParallel(ITEMS.subList(0, 11), 3, RecordedConcurrencyTest::work));
        for (Block<Object, RuntimeException> changed : changes) {
            assertThatThrownBy(() -> Fibers.run(() -> recording.replay(changed)))
                    .isInstanceOf(ReplayException.class);
        }
    }
}
