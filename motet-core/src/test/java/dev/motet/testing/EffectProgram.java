package dev.motet.testing;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Continuation;
import dev.motet.effect.Control;
import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Handlers;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;

/**
 * The eleven programs of the effect-handlers-bench suite, with its inputs and answers. The tests run the small inputs and
 * the benchmarks the large. Where the suite recurses in tail position, these loop.
 */
@SuppressWarnings("ImmutableEnumChecker") // the fields are records and references to static methods
public enum EffectProgram {
    COUNTDOWN(EffectProgram::countdown, 5, 0, 200_000_000, 0),
    FIBONACCI_RECURSIVE(EffectProgram::fibonacci, 5, 5, 42, 267_914_296),
    PRODUCT_EARLY(EffectProgram::productEarly, 5, 0, 100_000, 0),
    ITERATOR(EffectProgram::iterator, 5, 15, 40_000_000, 800_000_020_000_000L),
    GENERATOR(EffectProgram::generator, 5, 57, 25, 67_108_837),
    PARSING_DOLLARS(EffectProgram::parsingDollars, 10, 55, 20_000, 200_010_000),
    RESUME_NONTAIL(EffectProgram::resumeNontail, 5, 37, 10_000, 860),
    HANDLER_SIEVE(EffectProgram::handlerSieve, 10, 17, 60_000, 171_848_738),
    NQUEENS(EffectProgram::queens, 5, 10, 12, 14_200),
    TREE_EXPLORE(EffectProgram::treeExplore, 5, 946, 16, 1005),
    TRIPLES(EffectProgram::triples, 10, 779_312, 300, 460_212_934);

    public record Case(int input, long answer) {}

    private final IntToLongFunction program;

    public final Case small;
    public final Case large;

    EffectProgram(IntToLongFunction program, int small, long smallAnswer, int large, long largeAnswer) {
        this.program = program;
        this.small = new Case(small, smallAnswer);
        this.large = new Case(large, largeAnswer);
    }

    public long run(int input) {
        return program.applyAsLong(input);
    }

    private record Get() implements Effect<Integer> {}

    private record Put(int value) implements Effect<Void> {}

    private record Emit(int value) implements Effect<Void> {}

    private record Read() implements Effect<Character> {}

    private record Stop() implements Effect<Void> {}

    private record Done(int value) implements Effect<Integer> {}

    private record Prime(int number) implements Effect<Boolean> {}

    private record Pick(int size) implements Effect<Integer> {}

    private record Flip() implements Effect<Boolean> {}

    private record Tree(Tree left, int value, Tree right) {
        static Tree ofHeight(int height) {
            Tree below = height == 1 ? null : ofHeight(height - 1);
            return new Tree(below, height, below);
        }
    }

    private static Handlers state(int[] cell) {
        return handlers().on(Get.class, get -> cell[0]).onVoid(Put.class, put -> cell[0] = put.value);
    }

    private static Handlers total(long[] sum) {
        return handlers().onVoid(Emit.class, emit -> sum[0] += emit.value);
    }

    private static int operator(int x, int y) {
        return Math.abs(x - 503 * y + 37) % 1009;
    }

    private static long countdown(int n) {
        return state(new int[] {n}).run(() -> {
            int i;
            while ((i = perform(new Get())) != 0) {
                perform(new Put(i - 1));
            }
            return i;
        });
    }

    private static long fibonacci(int n) {
        return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
    }

    private static long productEarly(int n) {
        int[] numbers = IntStream.rangeClosed(0, 1000).map(i -> 1000 - i).toArray();
        Control<Integer> early = Effects.<Integer>control().escapeOn(Done.class, Done::value);
        long sum = 0;
        for (int i = 0; i < n; i++) {
            sum += early.run(() -> product(numbers, 0));
        }
        return sum;
    }

    private static int product(int[] numbers, int from) {
        return numbers[from] == 0 ? perform(new Done(0)) : numbers[from] * product(numbers, from + 1);
    }

    private static long iterator(int n) {
        long[] sum = {0};
        total(sum).run(() -> {
            for (int i = 0; i <= n; i++) {
                perform(new Emit(i));
            }
        });
        return sum[0];
    }

    private record Step(int value, Continuation<Void, Step> rest) {}

    private static long generator(int n) {
        Step step = Effects.<Step>control()
                .suspendOn(Emit.class, (emit, rest) -> new Step(emit.value, rest.keep()))
                .run(() -> {
                    walk(Tree.ofHeight(n));
                    return null;
                });
        long sum = 0;
        for (; step != null; step = step.rest.resume(null)) {
            sum += step.value;
        }
        return sum;
    }

    private static void walk(Tree tree) {
        if (tree != null) {
            walk(tree.left);
            perform(new Emit(tree.value));
            walk(tree.right);
        }
    }

    private static long parsingDollars(int n) {
        long[] sum = {0};
        int[] lineAndLeft = {0, 0};
        Handlers feed = handlers().on(Read.class, read -> {
            if (lineAndLeft[0] > n) {
                perform(new Stop());
            }
            if (lineAndLeft[1]-- > 0) {
                return '$';
            }
            lineAndLeft[1] = ++lineAndLeft[0];
            return '\n';
        });
        Control<Long> stopping = Effects.<Long>control().escapeOn(Stop.class, stop -> sum[0]);
        return total(sum).run(() -> stopping.run(() -> feed.run(EffectProgram::parse)));
    }

    private static long parse() {
        for (int dollars = 0; ; ) {
            if (perform(new Read()) == '$') {
                dollars++;
            } else {
                perform(new Emit(dollars));
                dollars = 0;
            }
        }
    }

    private static long resumeNontail(int n) {
        Control<Integer> folding = Effects.<Integer>control()
                .suspendOn(Emit.class, (emit, rest) -> operator(emit.value, rest.resume(null)));
        int seed = 0;
        for (int round = 0; round < 1000; round++) {
            int initial = seed;
            seed = folding.run(() -> {
                for (int i = n; i > 0; i--) {
                    perform(new Emit(i));
                }
                return initial;
            });
        }
        return seed;
    }

    private static long handlerSieve(int n) {
        return handlers().on(Prime.class, prime -> true).run(() -> sumOfPrimes(2, n, 0));
    }

    private static long sumOfPrimes(int from, int until, long sum) {
        for (int i = from; i < until; i++) {
            if (perform(new Prime(i))) {
                int found = i;
                return handlers()
                        .on(Prime.class, prime -> prime.number % found != 0 && perform(prime))
                        .run(() -> sumOfPrimes(found + 1, until, sum + found));
            }
        }
        return sum;
    }

    private static long queens(int n) {
        return Effects.<Long>control()
                .escapeOn(Stop.class, stop -> 0L)
                .replayOn(Pick.class, (pick, rest) -> {
                    long solutions = 0;
                    for (int row = 1; row <= pick.size; row++) {
                        solutions += rest.apply(row);
                    }
                    return solutions;
                })
                .run(() -> {
                    int[] rows = new int[n];
                    for (int column = 0; column < n; column++) {
                        rows[column] = perform(new Pick(n));
                        for (int other = 0; other < column; other++) {
                            int apart = Math.abs(rows[other] - rows[column]);
                            if (apart == 0 || apart == column - other) {
                                perform(new Stop());
                            }
                        }
                    }
                    return 1L;
                });
    }

    private static long treeExplore(int n) {
        Tree tree = Tree.ofHeight(n);
        Control<Integer> largest = Effects.<Integer>control()
                .replayOn(Flip.class, (flip, rest) -> Math.max(rest.apply(true), rest.apply(false)));
        return state(new int[1]).run(() -> {
            for (int round = 0; round < 10; round++) {
                perform(new Put(largest.run(() -> explore(tree))));
            }
            return perform(new Get());
        });
    }

    private static int explore(Tree tree) {
        if (tree == null) {
            return perform(new Get());
        }
        Tree next = perform(new Flip()) ? tree.left : tree.right;
        perform(new Put(operator(perform(new Get()), tree.value)));
        return operator(tree.value, explore(next));
    }

    private static long triples(int n) {
        long modulus = 1_000_000_007;
        return Effects.<Long>control()
                .escapeOn(Stop.class, stop -> 0L)
                .replayOn(Flip.class, (flip, rest) -> (rest.apply(true) + rest.apply(false)) % modulus)
                .run(() -> {
                    int i = choice(n);
                    int j = choice(i - 1);
                    int k = choice(j - 1);
                    if (i + j + k != n) {
                        perform(new Stop());
                    }
                    return (53L * i + 2809L * j + 148_877L * k) % modulus;
                });
    }

    private static int choice(int most) {
        for (int candidate = most; ; candidate--) {
            if (candidate < 1) {
                perform(new Stop());
            }
            if (perform(new Flip())) {
                return candidate;
            }
        }
    }
}
