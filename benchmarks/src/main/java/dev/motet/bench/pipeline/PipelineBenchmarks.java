package dev.motet.bench.pipeline;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.snooze;

import dev.motet.pipeline.Pipeline;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.ToIntFunction;
import java.util.stream.Gatherers;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/** Nanoseconds for each item. A mapper that waits gives up its turn once. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(PipelineBenchmarks.COUNT)
public class PipelineBenchmarks {
    static final int COUNT = 200_000;
    static final int LIMIT = 8;
    static final int INPUTS = 4;
    static final int BATCH = 100;

    private static final Duration WITHIN = Duration.ofMillis(50);
    private static final List<Integer> ITEMS = IntStream.range(0, COUNT).boxed().toList();
    private static final List<Integer> SHARE = List.copyOf(ITEMS.subList(0, COUNT / INPUTS));

    private static <T> long sum(Pipeline<T> pipeline, ToIntFunction<T> value) {
        return run(() -> {
            long[] sum = {0};
            pipeline.forEach(item -> sum[0] += value.applyAsInt(item));
            return sum[0];
        });
    }

    @Benchmark
    public long mapMotet() {
        return sum(Pipeline.from(ITEMS).mapParallel(LIMIT, item -> item + 1), item -> item);
    }

    @Benchmark
    public long mapKotlin() {
        return Flows.orderedMap(ITEMS, LIMIT, false);
    }

    @Benchmark
    public long mapJox() throws Exception {
        return JoxChannels.orderedMap(ITEMS, LIMIT, false);
    }

    @Benchmark
    public long waitingMapMotet() {
        Pipeline<Integer> mapped = Pipeline.from(ITEMS).mapParallel(LIMIT, item -> {
            snooze();
            return item + 1;
        });
        return sum(mapped, item -> item);
    }

    @Benchmark
    public long waitingMapKotlin() {
        return Flows.orderedMap(ITEMS, LIMIT, true);
    }

    @Benchmark
    public long waitingMapJox() throws Exception {
        return JoxChannels.orderedMap(ITEMS, LIMIT, true);
    }

    @Benchmark
    public long mergeMotet() {
        return sum(Pipeline.<Integer>merge(Collections.nCopies(INPUTS, Pipeline.<Integer>from(SHARE))), item -> item);
    }

    @Benchmark
    public long mergeKotlin() {
        return Flows.merged(SHARE, INPUTS);
    }

    @Benchmark
    public long mergeJox() throws Exception {
        return JoxChannels.merged(SHARE, INPUTS);
    }

    @Benchmark
    public long batchMotet() {
        return sum(Pipeline.from(ITEMS).batch(BATCH, WITHIN), List::size);
    }

    @Benchmark
    public long batchKotlin() {
        return Flows.batchBySizeOrTime(ITEMS, BATCH, WITHIN.toMillis());
    }

    @Benchmark
    public long batchJox() throws Exception {
        return JoxChannels.batchBySizeOrTime(ITEMS, BATCH, WITHIN);
    }

    @Benchmark
    public long windowMotet() {
        return sum(Pipeline.from(ITEMS).gather(Gatherers.<Integer>windowFixed(BATCH)), List::size);
    }

    @Benchmark
    public long windowKotlin() {
        return Flows.batchBySize(ITEMS, BATCH);
    }
}
