package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import org.junit.jupiter.api.Test;

class HandlersTest {
    record Ask(String question) implements Effect<String> {}

    record Count() implements Effect<Integer> {}

    private final Handlers ada = handlers().on(Ask.class, ask -> "Ada");

    @Test
    void aHandlerAnswersAndItsSetIsReusable() {
        assertThat(ada.run(() -> "Hello, " + perform(new Ask("Name?")))).isEqualTo("Hello, Ada");
        assertThat(ada.run(() -> ada.run(() -> perform(new Ask("Again?"))))).isEqualTo("Ada");
    }

    @Test
    void theInnermostHandlerWinsAndRunsUnderThoseOutsideIt() {
        Handlers inner = handlers().on(Ask.class, ask -> perform(ask) + " Lovelace");
        String answers = ada.on(Count.class, count -> 3)
                .run(() -> inner.run(() -> perform(new Ask("")) + perform(new Count())) + perform(new Ask("")));
        assertThat(answers).isEqualTo("Ada Lovelace3Ada");
    }

    @Test
    void anUnhandledEffectNamesItselfAndAFailedRunLeavesNoHandlerBehind() {
        assertThatThrownBy(() -> ada.run(() -> perform(new Count())))
                .isInstanceOf(UnhandledEffectException.class)
                .hasMessageContaining("Count");
        assertThatThrownBy(() -> perform(new Ask(""))).isInstanceOf(UnhandledEffectException.class);
    }

    @OnBothRuntimes
    void aFiberKeepsTheHandlersItWasSpunUnder(Runner runner) {
        ada.run(() -> runner.run(() -> {
            Channel<String> go = Channel.rendezvous();
            Fiber<String> child =
                    handlers().on(Ask.class, ask -> "Grace").run(() -> spin(() -> go.receive() + perform(new Ask(""))));
            go.send(perform(new Ask("")));
            assertThat(child.await()).isEqualTo("AdaGrace");
        }));
    }
}
