package dev.motet.bench.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.reset;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.bench.BareThreads;
import dev.motet.effect.Control;
import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Generator;
import dev.motet.effect.Handlers;
import dev.motet.effect.Prompt;
import dev.motet.sync.Channel;
import java.util.Iterator;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/** Each invocation does a batch, so that entering a fiber and installing handlers are no part of the score. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class EffectBenchmarks {
    static final int CALLS = 5_000_000;
    private static final int STEPS = 100_000;
    private static final int REPLAYED = 10_000_000;

    private record Ask(int number) implements Effect<Integer> {}

    private record Unrelated() implements Effect<Integer> {}

    private static final ThreadLocal<Function<Ask, Integer>> SERVICE = new ThreadLocal<>();
    private static final Handlers ANSWERING = handlers().on(Ask.class, ask -> ask.number);
    private static final Handlers UNRELATED = handlers().on(Unrelated.class, unrelated -> 0);

    /** Made ahead, so that all that is allocated is Motet's; and several, so that no answer is a constant. */
    private static final Ask[] ASKS = IntStream.range(0, 64).mapToObj(Ask::new).toArray(Ask[]::new);

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long threadLocalCall() {
        SERVICE.set(ask -> ask.number);
        long sum = 0;
        for (int i = 0; i < CALLS; i++) {
            sum += SERVICE.get().apply(ASKS[i & 63]);
        }
        return sum;
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long performPast1() {
        return run(() -> performPast(1));
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long performPast100() {
        return run(() -> performPast(100));
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long performOnPlainThread() {
        return performPast(100);
    }

    static long performPast(int unrelated) {
        return ANSWERING.run(() -> nest(unrelated));
    }

    private static long nest(int unrelated) {
        return unrelated == 0 ? ask(CALLS) : UNRELATED.run(() -> nest(unrelated - 1));
    }

    private static long ask(int times) {
        long sum = 0;
        for (int i = 0; i < times; i++) {
            sum += perform(ASKS[i & 63]);
        }
        return sum;
    }

    @Benchmark
    @OperationsPerInvocation(STEPS)
    public long escape() {
        Control<Long> escaping = Effects.<Long>control().escapeOn(Ask.class, ask -> 1L);
        long sum = 0;
        for (int i = 0; i < STEPS; i++) {
            sum += escaping.run(() -> ask(1));
        }
        return sum;
    }

    /** A round trip is two hand-offs, each of one item and one switch. */
    @Benchmark
    @OperationsPerInvocation(2 * STEPS)
    public long channelHandOff() {
        return run(() -> {
            Channel<Ask> ping = Channel.rendezvous();
            Channel<Ask> pong = Channel.rendezvous();
            spin(() -> {
                for (int i = 0; i < STEPS; i++) {
                    pong.send(ping.receive());
                }
            });
            long sum = 0;
            for (int i = 0; i < STEPS; i++) {
                ping.send(ASKS[i & 63]);
                sum += pong.receive().number;
            }
            return sum;
        });
    }

    @Benchmark
    @OperationsPerInvocation(STEPS)
    public long generatorStep() {
        return run(() -> generate(STEPS));
    }

    @Benchmark
    @OperationsPerInvocation(STEPS)
    public long generatorStepOnPlainThread() {
        return generate(STEPS);
    }

    /** The least that it can cost to pass a turn to another core and back. */
    @Benchmark
    @OperationsPerInvocation(STEPS)
    public void generatorStepOnPlainThreadFloor() throws InterruptedException {
        AtomicBoolean othersTurn = new AtomicBoolean();
        Thread other = Thread.ofPlatform().start(() -> takeTurns(othersTurn, true));
        takeTurns(othersTurn, false);
        other.join();
    }

    private static void takeTurns(AtomicBoolean turn, boolean own) {
        for (int i = 0; i < STEPS; i++) {
            while (turn.get() != own) {
                Thread.onSpinWait();
            }
            turn.set(!own);
        }
    }

    /** The least that a step between two virtual threads can cost. */
    @Benchmark
    @OperationsPerInvocation(STEPS)
    public long generatorStepFloor() {
        return BareThreads.pingPong(STEPS);
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long wholeGenerator() {
        return run(() -> sumOfEach(inPlace()));
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long wholeIterator() {
        return sumOfEach(handWritten());
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long streamOfGenerator() {
        return run(() -> sumOf(inPlace().stream()));
    }

    @Benchmark
    @OperationsPerInvocation(CALLS)
    public long streamOfIterator() {
        return sumOf(
                StreamSupport.stream(Spliterators.spliteratorUnknownSize(handWritten(), Spliterator.ORDERED), false));
    }

    private static Generator<Ask> inPlace() {
        return Generator.inPlace(out -> {
            for (int i = 0; i < CALLS; i++) {
                out.emit(ASKS[i & 63]);
            }
        });
    }

    private static Iterator<Ask> handWritten() {
        return new Iterator<>() {
            private int given;

            @Override
            public boolean hasNext() {
                return given < CALLS;
            }

            @Override
            public Ask next() {
                return ASKS[given++ & 63];
            }
        };
    }

    private static long sumOfEach(Iterator<Ask> items) {
        long[] sum = {0};
        items.forEachRemaining(ask -> sum[0] += ask.number);
        return sum[0];
    }

    private static long sumOf(Stream<Ask> items) {
        return items.mapToLong(Ask::number).sum();
    }

    private static long generate(int items) {
        long sum = 0;
        try (Generator<Ask> generator = Generator.of(out -> {
            for (int i = 0; i < items; i++) {
                out.emit(ASKS[i & 63]);
            }
        })) {
            while (generator.hasNext()) {
                sum += generator.next().number;
            }
        }
        return sum;
    }

    @Benchmark
    @OperationsPerInvocation(REPLAYED)
    public long replayShortLog() {
        return replay(1_000);
    }

    @Benchmark
    @OperationsPerInvocation(REPLAYED)
    public long replayLongLog() {
        return replay(100_000);
    }

    private static long replay(int length) {
        return ANSWERING.run(() -> reset((Prompt<Long> prompt) -> ask(length)
                + prompt.<Long>shift(rest ->
                        LongStream.range(0, REPLAYED / length).map(rest::apply).sum())));
    }
}
