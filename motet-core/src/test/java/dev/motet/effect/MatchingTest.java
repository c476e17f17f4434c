package dev.motet.effect;

import static dev.motet.effect.Effects.decline;
import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.proxy;
import static dev.motet.fiber.Fibers.awaitFirst;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MatchingTest {
    enum Signal implements Effect<String> {
        FOO,
        BAR,
        BAZ
    }

    sealed interface Store<R> extends Effect<R> {}

    record Load(String key) implements Store<String> {}

    record Size() implements Store<Integer> {}

    @Test
    void aValueComesBeforeAClassACatchAllAndTheEnclosingSetInWhateverOrderTheyWereAdded() {
        List<Handlers> parts = new ArrayList<>(List.of(
                handlers().on(Signal.FOO, foo -> "constant"),
                handlers().on(new Load("a"), load -> "value"),
                handlers().on(Load.class, load -> "class"),
                handlers().onFamily(Store.class, store -> 7),
                handlers().otherwise(effect -> effect == Signal.BAZ ? decline() : "catch-all")));
        Random random = new Random(1);
        for (int i = 0; i < 50; i++) {
            Collections.shuffle(parts, random);
            Handlers all = parts.stream().reduce(handlers(), Handlers::and);
            List<Object> answers = handlers()
                    .on(Signal.class, signal -> "outer")
                    .run(() -> all.run(() -> Stream.<Effect<?>>of(
                                    Signal.FOO, new Load("a"), new Load("b"), new Size(), Signal.BAR, Signal.BAZ)
                            .<Object>map(Effects::perform)
                            .toList()));
            assertThat(answers).containsExactly("constant", "value", "class", 7, "catch-all", "outer");
        }
    }

    @Test
    void ofTwoHandlersForOneEffectTheLaterWinsUnlessItDeclines() {
        Handlers first = handlers().on(Load.class, load -> "first");
        assertThat(first.on(Load.class, load -> "second").run(() -> perform(new Load(""))))
                .isEqualTo("second");
        assertThat(first.onFamily(Load.class, load -> decline()).run(() -> perform(new Load(""))))
                .isEqualTo("first");
    }

    @Test
    void anInnerSetCanTranslateEffectsAndAnyExitRestoresTheOuter() {
        List<Signal> seen = new ArrayList<>();
        Handlers translating = handlers().on(Signal.BAR, bar -> perform(Signal.BAZ));
        handlers().on(Signal.class, signal -> "" + seen.add(signal)).run(() -> {
            translating.run(() -> perform(Signal.FOO) + perform(Signal.BAR));
            assertThatThrownBy(() -> translating.run(() -> perform(new Size()))).hasMessageContaining("Size");
            perform(Signal.BAR);
        });
        assertThat(seen).containsExactly(Signal.FOO, Signal.BAZ, Signal.BAR);
    }

    @Test
    void anUnhandledEffectNamesItselfTheHandlersAndTheFix() {
        Handlers inner = handlers().on(Signal.FOO, foo -> "").otherwise(effect -> decline());
        assertThatThrownBy(() ->
                        handlers().on(Size.class, size -> 1).run(() -> inner.run(() -> perform(new Load("k")))))
                .hasMessage("No handler for Load[key=k]. In force, innermost first: [Signal.FOO, a catch-all], [Size]."
                        + " Run this code under handlers().on(Load.class, ...).run(...).");
        assertThatThrownBy(() -> perform(Signal.BAR)).hasMessageContainingAll("No handlers", "on(Signal.BAR, ...)");
    }

    @Test
    void aHandlersErrorSurfacesAtThePerform() {
        IOException checked = new IOException("disk");
        Handlers failing = handlers().on(Load.class, load -> {
            throw checked;
        });
        Throwable caught = failing.run(() -> catchThrowable(() -> perform(new Load(""))));
        assertThat(caught).isInstanceOf(EffectFailedException.class).cause().isSameAs(checked);
    }

    @Test
    void aHandlerThatMakesAThreadsFirstKernelCallLeavesTheChainIntact() throws Exception {
        Handlers waiting = handlers().on(Size.class, size -> {
            checkpoint();
            return 1;
        });
        FutureTask<Integer> task = new FutureTask<>(() -> waiting.run(() -> perform(new Size()) + perform(new Size())));
        new Thread(task).start();
        assertThat(task.get()).isEqualTo(2);
    }

    @Test
    void parallelFibersThatShareAFrameAllFindTheirHandlers() {
        Handlers each = handlers();
        for (ChronoField field : ChronoField.values()) {
            each = each.on(new Load(field.name()), load -> field.name());
        }
        Handlers all = each.on(Signal.class, Signal::name).on(Size.class, size -> 3);
        runParallel(() -> {
            for (int round = 0; round < 200; round++) {
                all.run(() -> handlers()
                        .run(() -> scope(() -> {
                            for (Signal signal : Signal.values()) {
                                spin(() -> assertThat(perform(signal) + perform(new Size()) + perform(new Load("ERA")))
                                        .isEqualTo(signal + "3ERA"));
                            }
                        })));
            }
        });
    }

    private static <T> T nested(int levels, Block<T, RuntimeException> block) {
        return levels == 0 ? block.run() : handlers().run(() -> nested(levels - 1, block));
    }

    @OnBothRuntimes
    void aFreshStackChangesNeitherOwnershipNorCancellationNorEscapes(Runner runner) {
        runner.run(() -> {
            Fiber<Void> child = nested(600, () -> spin(() -> sleepForever()));
            assertThat(Fiber.current().orElseThrow().children()).containsExactly(child);
            assertThat(moveOnAfter(
                            ofMillis(1),
                            "expired",
                            () -> nested(600, () -> String.valueOf(awaitFirst(List.of(child))))))
                    .isEqualTo("expired");
            assertThat(Effects.<String, RuntimeException>escapable(exit -> nested(600, () -> exit.with("out"))))
                    .isEqualTo("out");
        });
    }

    interface Users {
        String find(int id) throws IOException;

        default String greet(int id) throws IOException {
            return "Hello, " + find(id);
        }
    }

    interface Staff extends Users {}

    private static final Users USERS = proxy(Users.class);

    @Test
    void aProxysCallsGoToTheProvidedImplementationWhichCanWrapTheOneOutside() throws IOException {
        Handlers real = handlers().provide(Staff.class, id -> "user " + id);
        Handlers loud = handlers().provide(Users.class, id -> USERS.find(id) + "!");
        assertThat(real.run(() -> loud.run(() -> USERS.greet(7)))).isEqualTo("Hello, user 7!");
    }

    @Test
    void aDeclaredCheckedExceptionKeepsItsType() {
        Handlers failing = handlers().provide(Users.class, id -> {
            throw new FileNotFoundException("users");
        });
        assertThatThrownBy(() -> failing.run(() -> USERS.find(1))).isExactlyInstanceOf(FileNotFoundException.class);
    }

    @Test
    void callsCanBeMockedAsPlainEffects() throws IOException {
        Handlers mock = handlers().on(Call.class, call -> call.method().getName() + call.arguments());
        assertThat(mock.run(() -> USERS.find(3))).isEqualTo("find[3]");
        assertThat(Set.of(USERS).toString()).contains("Users");
    }

    @Test
    void misuseOfProxiesIsExplained() {
        assertThatThrownBy(() -> USERS.find(3)).hasMessageContainingAll("Users.find(3)", "provide(Users.class, ...)");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> proxy(String.class))
                .withMessageContaining("interface");
    }
}
