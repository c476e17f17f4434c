package dev.motet.bench.effect;

import dev.motet.bench.BareThreads;
import dev.motet.testing.EffectProgram;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntToLongFunction;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/**
 * The costly programs again, with no library: only the throws, switches and replays that the JVM needs for each. They keep no
 * handlers, cannot be cancelled, and check nothing.
 */
final class ProgramFloors {
    static final Map<EffectProgram, IntToLongFunction> ALL = Map.of(
            EffectProgram.PRODUCT_EARLY, ProgramFloors::productEarly,
            EffectProgram.GENERATOR, ProgramFloors::generator,
            EffectProgram.RESUME_NONTAIL, ProgramFloors::resumeNontail,
            EffectProgram.NQUEENS, ProgramFloors::queens,
            EffectProgram.TRIPLES, ProgramFloors::triples);

    private static final long MODULUS = 1_000_000_007;

    private ProgramFloors() {}

    private static final class Unwinding extends RuntimeException {
        private static final long serialVersionUID = 1;

        /** How many answers are wanted, which is none for a path that has failed. */
        final int branches;

        Unwinding(int branches) {
            super(null, null, false, false);
            this.branches = branches;
        }
    }

    private static long productEarly(int n) {
        int[] numbers = IntStream.rangeClosed(0, 1000).map(i -> 1000 - i).toArray();
        long sum = 0;
        for (int i = 0; i < n; i++) {
            try {
                sum += product(numbers, 0);
            } catch (Unwinding done) {
                sum += done.branches;
            }
        }
        return sum;
    }

    @SuppressWarnings("InfiniteRecursion") // it ends by throwing
    private static int product(int[] numbers, int from) {
        if (numbers[from] == 0) {
            throw new Unwinding(0);
        }
        return numbers[from] * product(numbers, from + 1);
    }

    /** A producer and a consumer that park and unpark each other. Zero is the end. */
    private static final class Pair {
        private final BareThreads threads = new BareThreads();
        private Thread producer = Thread.currentThread();
        private Thread consumer = Thread.currentThread();
        private int item;

        long run(Runnable produce, LongSupplier consume) {
            long[] result = {0};
            producer = threads.create(() -> {
                LockSupport.park();
                produce.run();
                item = 0;
                LockSupport.unpark(consumer);
            });
            consumer = threads.create(() -> result[0] = consume.getAsLong());
            producer.start();
            consumer.start();
            threads.runAll();
            return result[0];
        }

        void emit(int value) {
            item = value;
            LockSupport.unpark(consumer);
            LockSupport.park();
        }

        int next() {
            LockSupport.unpark(producer);
            LockSupport.park();
            return item;
        }
    }

    private static long generator(int n) {
        Pair pair = new Pair();
        return pair.run(() -> walk(pair, n), () -> {
            long sum = 0;
            for (int item; (item = pair.next()) != 0; ) {
                sum += item;
            }
            return sum;
        });
    }

    private static void walk(Pair pair, int height) {
        if (height > 0) {
            walk(pair, height - 1);
            pair.emit(height);
            walk(pair, height - 1);
        }
    }

    private static long resumeNontail(int n) {
        int seed = 0;
        for (int round = 0; round < 1000; round++) {
            Pair pair = new Pair();
            int initial = seed;
            Runnable countDown = () -> {
                for (int i = n; i > 0; i--) {
                    pair.emit(i);
                }
            };
            seed = (int) pair.run(countDown, () -> fold(pair, initial));
        }
        return seed;
    }

    private static int fold(Pair pair, int initial) {
        int item = pair.next();
        return item == 0 ? initial : Math.abs(item - 503 * fold(pair, initial) + 37) % 1009;
    }

    /** One mutable log of numbers, which serves a search that goes depth first. */
    private static final class Replayer {
        private final int[] answers = new int[1024];
        private int length;
        private int position;

        /** A number below {@code branches}. */
        int choose(int branches) {
            if (position == length) {
                throw new Unwinding(branches);
            }
            return answers[position++];
        }

        long sumOfPaths(LongSupplier body, int depth) {
            length = depth;
            position = 0;
            try {
                return body.getAsLong();
            } catch (Unwinding choice) {
                long sum = 0;
                for (int answer = 0; answer < choice.branches; answer++) {
                    answers[depth] = answer;
                    sum = (sum + sumOfPaths(body, depth + 1)) % MODULUS;
                }
                return sum;
            }
        }
    }

    private static long queens(int n) {
        Replayer replayer = new Replayer();
        return replayer.sumOfPaths(
                () -> {
                    int[] rows = new int[n];
                    for (int column = 0; column < n; column++) {
                        rows[column] = replayer.choose(n);
                        for (int other = 0; other < column; other++) {
                            int apart = Math.abs(rows[other] - rows[column]);
                            if (apart == 0 || apart == column - other) {
                                throw new Unwinding(0);
                            }
                        }
                    }
                    return 1;
                },
                0);
    }

    private static long triples(int n) {
        Replayer replayer = new Replayer();
        return replayer.sumOfPaths(
                () -> {
                    int i = choice(replayer, n);
                    int j = choice(replayer, i - 1);
                    int k = choice(replayer, j - 1);
                    if (i + j + k != n) {
                        throw new Unwinding(0);
                    }
                    return (53L * i + 2809L * j + 148_877L * k) % MODULUS;
                },
                0);
    }

    private static int choice(Replayer replayer, int most) {
        for (int candidate = most; candidate > 0; candidate--) {
            if (replayer.choose(2) == 0) {
                return candidate;
            }
        }
        throw new Unwinding(0);
    }
}
