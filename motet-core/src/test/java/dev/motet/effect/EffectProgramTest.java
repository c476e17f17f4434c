package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.EffectProgram;
import dev.motet.testing.Jvm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class EffectProgramTest {
    @ParameterizedTest
    @EnumSource
    void givesTheSuitesAnswerInAFiberAndOnAPlainThread(EffectProgram program) {
        assertThat(run(() -> program.run(program.small.input()))).isEqualTo(program.small.answer());
        assertThat(program.run(program.small.input())).isEqualTo(program.small.answer());
    }

    static final class WithoutFlag {
        public static void main(String[] args) {
            for (EffectProgram program : EffectProgram.values()) {
                boolean right = runParallel(() -> program.run(program.small.input())) == program.small.answer();
                System.out.print(right ? "+" : program);
            }
        }
    }

    @Test
    void everyKindOfHandlerWorksWithNoJvmFlag() throws Exception {
        assertThat(Jvm.run(WithoutFlag.class).output()).isEqualTo("+".repeat(11));
    }

    static final class Deep {
        record Depth() implements Effect<Integer> {}

        static int nest(int levels) {
            return levels == 0
                    ? perform(new Depth())
                    : handlers().on(Depth.class, depth -> perform(depth) + 1).run(() -> nest(levels - 1));
        }

        public static void main(String[] args) {
            int nested = handlers().on(Depth.class, depth -> 0).run(() -> nest(6_000));
            int pending = run(() -> Effects.<Integer>control()
                    .suspendOn(Depth.class, (depth, rest) -> rest.resume(0) + 1)
                    .run(() -> {
                        for (int i = 0; i < 10_000; i++) {
                            perform(new Depth());
                        }
                        return 0;
                    }));
            System.out.print(nested + " " + pending);
        }
    }

    /** The interpreter has the largest frames. */
    @Test
    void thousandsOfNestedAndPendingHandlersFitADefaultStackAndASmallHeap() throws Exception {
        assertThat(Jvm.run(Deep.class, Jvm.OPENS, "-Xint", "-Xmx32m").output()).isEqualTo("6000 10000");
    }
}
