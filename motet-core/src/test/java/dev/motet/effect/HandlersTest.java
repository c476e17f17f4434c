package dev.motet.effect;

import static dev.motet.effect.Effects.abort;
import static dev.motet.effect.Effects.escapeOn;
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

    private static Handlers adding(String word) {
        return handlers().on(Ask.class, ask -> perform(ask) + word);
    }

    private static String ask() {
        return perform(new Ask("Name?"));
    }

    @Test
    void withinNestsSetsFromTheInsideOut() {
        assertThat(adding(" c").within(adding(" b")).within(ada).run(HandlersTest::ask))
                .isEqualTo("Ada b c");
        assertThat(adding(" c").within(adding(" b").within(ada)).run(HandlersTest::ask))
                .isEqualTo("Ada b c");
        assertThat(adding(" b").within(ada)).hasToString("Handlers[Ask] within Handlers[Ask]");
    }

    @Test
    void whatIsAddedToNestedSetsJoinsThemLevelByLevel() {
        Handlers nested = adding("!").within(ada);
        Handlers length = handlers().on(Count.class, count -> ask().length());
        assertThat(nested.and(length).run(() -> ask() + perform(new Count()))).isEqualTo("Ada!3");
        assertThat(length.and(nested).run(() -> ask() + perform(new Count()))).isEqualTo("Ada!3");
        assertThat(nested.and(length.within(handlers().on(Ask.class, ask -> "Grace")))
                        .run(() -> ask() + perform(new Count())))
                .isEqualTo("Grace!5");
    }

    @Test
    void aHandlerThatPerformsAnEffectOfItsOwnSetIsToldTheRule() {
        Handlers length = handlers().on(Count.class, count -> ask().length());
        assertThatThrownBy(() -> length.and(ada).run(() -> perform(new Count())))
                .isInstanceOf(UnhandledEffectException.class)
                .hasMessage(
                        "No handler for Ask[question=Name?], which the handler for Count[] performed. A handler runs"
                                + " under the handlers outside its own set, and the one for this effect is in that set or"
                                + " inside it. There are none outside. Put handlers().on(Ask.class, ...) in a set further out:"
                                + " inner.within(outer).");
        assertThatThrownBy(() -> length.within(length).run(() -> perform(new Count())))
                .hasMessageContaining("outside its own set. In force, innermost first: [Count]. Put");
        assertThat(length.within(ada).run(() -> perform(new Count()))).isEqualTo(3);
    }

    @Test
    void aCatchAllThatOnlyPassesAnEffectOnIsNotBlamed() {
        assertThatThrownBy(() -> handlers().otherwise(Effects::perform).run(HandlersTest::ask))
                .hasMessageEndingWith("Run this code under handlers().on(Ask.class, ...).run(...).");
    }

    @Test
    void escapeOnInfersItsResultAndAbortStandsInAnyExpression() {
        String byClass = escapeOn(Count.class, count -> "left").run(() -> "got " + Effects.<Long>abort(new Count()));
        int byValue = escapeOn(new Ask("?"), ask -> -1).run(() -> abort(new Ask("?")));
        assertThat(byClass + byValue).isEqualTo("left-1");
        assertThatThrownBy(() -> ada.run(() -> abort(new Ask("?"))))
                .isInstanceOf(IllegalStateException.class)
                .hasMessageContaining("escapeOn");
    }
}
