package dev.motet.bench.sync;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.bench.BareThreads;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/** Each invocation does a batch, so that starting a loop is no part of the score. The peer's side is in Kotlin. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class ChannelBenchmarks {
    /** The size of the peer's default buffer. */
    static final int CAPACITY = 64;

    private static final int ITEMS = 2_000_000;
    private static final int ROUNDS = 200_000;
    private static final Duration LIMIT = Duration.ofSeconds(10);

    @Benchmark
    @OperationsPerInvocation(ITEMS)
    public long bufferedMotet() {
        return run(() -> {
            Channel<Integer> channel = Channel.buffered(CAPACITY);
            spin(() -> {
                for (int i = 0; i < ITEMS; i++) {
                    channel.send(i & 63);
                }
            });
            long sum = 0;
            for (int i = 0; i < ITEMS; i++) {
                sum += channel.receive();
            }
            return sum;
        });
    }

    @Benchmark
    @OperationsPerInvocation(ITEMS)
    public long bufferedKotlin() {
        return Coroutines.buffered(ITEMS, CAPACITY);
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long timeoutMotet() {
        return run(() -> timeouts(ROUNDS));
    }

    /** A fiber that is alone on its loop need not switch when it yields. These two must. */
    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long timeoutPairMotet() {
        return run(() -> {
            Fiber<Long> other = spin(() -> timeouts(ROUNDS / 2));
            return timeouts(ROUNDS / 2) + other.await();
        });
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long timeoutPairKotlin() {
        return Coroutines.timeoutPair(ROUNDS, LIMIT.toMillis());
    }

    private static long timeouts(int rounds) {
        long sum = 0;
        for (int i = 0; i < rounds; i++) {
            sum += cancelAfter(LIMIT, () -> {
                snooze();
                return 1;
            });
        }
        return sum;
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long timeoutKotlin() {
        return Coroutines.timeout(ROUNDS, LIMIT.toMillis());
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long pingPongMotet() {
        return run(() -> {
            Channel<Integer> ping = Channel.rendezvous();
            Channel<Integer> pong = Channel.rendezvous();
            spin(() -> {
                for (int i = 0; i < ROUNDS; i++) {
                    pong.send(ping.receive());
                }
            });
            long sum = 0;
            for (int i = 0; i < ROUNDS; i++) {
                ping.send(i & 63);
                sum += pong.receive();
            }
            return sum;
        });
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long pingPongKotlin() {
        return Coroutines.pingPong(ROUNDS);
    }

    /** The least that a round trip between virtual threads can cost: park and unpark on one carrier, and nothing else. */
    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long pingPongFloor() {
        return BareThreads.pingPong(ROUNDS);
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long spinAwaitMotet() {
        return run(() -> {
            long sum = 0;
            for (int i = 0; i < ROUNDS; i++) {
                sum += spin(() -> 1).await();
            }
            return sum;
        });
    }

    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long spinAwaitKotlin() {
        return Coroutines.spinAwait(ROUNDS);
    }

    /** The least that it can cost to start a virtual thread and wait for it. */
    @Benchmark
    @OperationsPerInvocation(ROUNDS)
    public long spinAwaitFloor() {
        return BareThreads.startAndJoin(ROUNDS);
    }
}
