package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.reset;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MultiShotTest {
    record Flip() implements Effect<Boolean> {}

    record Next(int step) implements Effect<Integer> {}

    private final AtomicInteger counter = new AtomicInteger();
    private final Handlers counting = handlers().on(Next.class, next -> counter.addAndGet(next.step));

    private final Control<String> both =
            Effects.<String>control().replayOn(Flip.class, (flip, rest) -> rest.apply(true) + " " + rest.apply(false));

    @Test
    @SuppressWarnings("unchecked") // the reset gives either the continuation or the product
    void aShiftedContinuationCanBeCalledAgainAndAgainFromAnyThread() {
        Object captured = reset((Prompt<Object> prompt) -> 2 * prompt.<Integer>shift(k -> k));
        Function<Integer, Object> k = (Function<Integer, Object>) captured;
        assertThat(List.of(k.apply(2), k.apply(3), k.apply(4))).containsExactly(4, 6, 8);
        assertThat(IntStream.range(0, 1000)
                        .parallel()
                        .map(i -> (Integer) k.apply(i))
                        .sum())
                .isEqualTo(999_000);
    }

    @Test
    void aShiftCanReachPastAnInnerReset() {
        int result = reset((Prompt<Integer> outer) -> 1
                + reset((Prompt<Integer> inner) -> inner.<Integer>shift(k -> k.apply(1) + k.apply(2))
                        * outer.<Integer>shift(k -> k.apply(10) + k.apply(100))));
        assertThat(result).isEqualTo((1 + 10 + 20) + (1 + 10 + 200) + (1 + 100 + 20) + (1 + 100 + 200));
    }

    @Test
    void outerHandlersAreAskedOnceForEachPathAndMayWait() {
        Handlers slow = handlers().on(Next.class, next -> {
            sleep(ofMillis(1));
            return spin(() -> perform(next)).await();
        });
        String paths = run(() -> counting.run(() -> slow.run(
                () -> both.run(() -> perform(new Next(1)) + ":" + perform(new Flip()) + perform(new Next(1))))));
        assertThat(paths).isEqualTo("1:true2 1:false3");
    }

    @Test
    void anOuterHandlersFailureIsReplayedAndFinallyBlocksPerformOncePerCompletedPath() {
        Handlers failingOnce = handlers().on(new Next(0), next -> {
            throw new IOException("failure " + counter.addAndGet(100));
        });
        String paths = counting.and(failingOnce)
                .run(() -> both.run(() -> {
                    try {
                        return catchThrowable(() -> perform(new Next(0)))
                                        .getCause()
                                        .getMessage()
                                + perform(new Flip());
                    } finally {
                        perform(new Next(1));
                    }
                }));
        assertThat(paths).isEqualTo("failure 100true failure 100false");
        assertThat(counter).hasValue(102);
    }

    @Test
    void divergenceNamesBothEffectsEvenIfSwallowed() {
        AtomicInteger impure = new AtomicInteger();
        assertThatThrownBy(() -> counting.run(() ->
                        both.run(() -> catchThrowable(() -> perform(new Next(impure.incrementAndGet()))) != null
                                ? ""
                                : "" + perform(new Flip()))))
                .isInstanceOf(ReplayException.class)
                .hasMessageContainingAll("effect 1", "Next[step=1]", "now it performed Next[step=2]");
        assertThatThrownBy(() -> both.run(() -> impure.getAndSet(0) == 0 ? "early" : "" + perform(new Flip())))
                .hasMessageContaining("now it returned");
    }

    @OnBothRuntimes
    void aBodyThatSpinsOrWaitsFailsAndLeavesItsFiberUsable(Runner runner) {
        runner.run(() -> {
            Channel<String> channel = Channel.unbounded();
            List<Action<?>> forbidden = List.of(
                    () -> spin(() -> 1),
                    () -> sleep(ofDays(1)),
                    () -> channel.send("sent"),
                    () -> shield(Fibers::checkpoint),
                    () -> run(() -> 1),
                    () -> Generator.of(out -> snooze()).forEachRemaining(item -> {}));
            for (Action<?> action : forbidden) {
                assertThatThrownBy(() -> both.run(() -> "" + catchThrowable(action::run)))
                        .isInstanceOf(ReplayException.class)
                        .hasMessageContaining("may not spin, wait or do IO");
            }
            channel.send("after");
            assertThat(spin(channel::receive).await()).isEqualTo("after");
        });
    }

    @Test
    void aScopeInTheBodyStillEndsTheFibersThatAnOuterHandlerSpunIntoIt() {
        AtomicReference<Fiber<?>> child = new AtomicReference<>();
        Handlers spinning = handlers().on(Next.class, next -> {
            child.set(spin(Fibers::sleepForever));
            return 1;
        });
        run(() -> {
            assertThat(spinning.run(() -> both.run(() -> Fibers.enclose(() -> "" + perform(new Next(1))))))
                    .isEqualTo("1");
            assertThat(child.get().isAlive()).isFalse();
        });
    }

    @Test
    void aBodyMayUseGeneratorsOfItsOwnAndBeSuspendedFromOutside() {
        String paths = Effects.<String>control()
                .suspendOn(Next.class, (next, rest) -> rest.resume(counter.incrementAndGet()))
                .run(() -> both.run(() -> {
                    try (Generator<String> parts = Generator.of(out -> {
                        out.emit("" + perform(new Next(1)));
                        out.emit("" + perform(new Flip()));
                    })) {
                        return parts.next() + parts.next();
                    }
                }));
        assertThat(paths).isEqualTo("1true 1false");
    }

    @Test
    void theBodysCheckedExceptionKeepsItsType() {
        assertThatIOException()
                .isThrownBy(() -> both.run(() -> {
                    throw new IOException("" + perform(new Flip()));
                }));
    }

    @Test
    void aSearchBacktracksInOrderAndLazily() {
        Stream<List<Integer>> triples = Search.all(search -> {
            int c = search.choose(1, Integer.MAX_VALUE);
            int b = search.choose(1, c);
            int a = search.choose(1, b);
            search.require(a * a + b * b == c * c);
            return List.of(a, b, c);
        });
        assertThat(triples.limit(3).toList()).containsExactly(List.of(3, 4, 5), List.of(6, 8, 10), List.of(5, 12, 13));
    }

    @Test
    void aSearchCanBeThousandsOfChoicesDeep() {
        Stream<Integer> sums = Search.all(search ->
                IntStream.range(0, 2_000).map(i -> search.choose(List.of(1))).sum());
        assertThat(sums.toList()).containsExactly(2_000);
    }

    @OnBothRuntimes
    void aTimeoutEndsAnEndlessSearch(Runner runner) {
        runner.run(() -> assertThat(moveOnAfter(
                        ofMillis(10),
                        () -> Search.all(search -> search.choose(0, Integer.MAX_VALUE))
                                .toList()))
                .isEmpty());
    }

    @Test
    void aPromptOutsideItsBodyIsRefused() {
        Search leaked = Search.<Search>all(search -> search).findFirst().orElseThrow();
        assertThatIllegalStateException()
                .isThrownBy(() -> leaked.choose(0, 2))
                .withMessageContaining("outside its body");
    }
}
