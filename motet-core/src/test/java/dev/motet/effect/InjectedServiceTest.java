package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.proxy;
import static dev.motet.fiber.Fibers.mapParallel;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.standard.Setting;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class InjectedServiceTest {
    record Write(String row) implements Effect<Void> {}

    interface Orders {
        String place(String item);
    }

    interface Prices {
        int of(String item);
    }

    private static final Orders ORDERS = proxy(Orders.class);
    private static final Setting<String> TENANT = Setting.named("tenant");

    private final List<String> table = new ArrayList<>();
    private final Handlers database = handlers().onVoid(Write.class, write -> table.add(write.row));

    private static String place(String item) {
        perform(new Write(item));
        return item;
    }

    @Test
    void itsWritesGoThroughTheCallersTransactionWhereAProvidedOnesDoNot() {
        List<String> uncommitted = new ArrayList<>();
        Handlers transaction = handlers().onVoid(Write.class, write -> uncommitted.add(write.row));
        transaction
                .within(handlers().inject(Orders.class, InjectedServiceTest::place))
                .within(database)
                .run(() -> ORDERS.place("tea"));
        transaction
                .within(handlers().provide(Orders.class, InjectedServiceTest::place))
                .within(database)
                .run(() -> ORDERS.place("jam"));
        assertThat(uncommitted).containsExactly("tea");
        assertThat(table).containsExactly("jam");
    }

    @OnBothRuntimes
    void itSeesEachCallersSettingAndTheServicesBesideIt(Runner runner) {
        Handlers services = handlers()
                .inject(
                        Orders.class,
                        item -> TENANT.get() + " pays " + proxy(Prices.class).of(item))
                .inject(Prices.class, _ -> TENANT.get().length());
        runner.run(() -> assertThat(services.run(() -> mapParallel(
                        List.of("a", "bb"), 2, name -> TENANT.fixed(name).run(() -> ORDERS.place("tea")))))
                .containsExactly("a pays 1", "bb pays 2"));
    }

    @Test
    void aHandlerThatPassesTheCallOnChangesNothing() {
        List<String> traced = new ArrayList<>();
        Handlers tracing = handlers().on(Call.class, call -> {
            traced.add(call.toString());
            return perform(call);
        });
        Handlers services = handlers()
                .inject(Orders.class, item -> TENANT.get() + proxy(Prices.class).of(item))
                .inject(Prices.class, _ -> 3);
        assertThat(TENANT.fixed("a").within(tracing).within(services).run(() -> ORDERS.place("tea")))
                .isEqualTo("a3");
        assertThat(traced).containsExactly("Orders.place(tea)", "Prices.of(tea)");
    }

    @Test
    void underAMultiShotHandlerItRunsOnceOutsideTheBody() {
        List<String> found = handlers()
                .inject(Orders.class, InjectedServiceTest::place)
                .and(database)
                .run(() -> Search.all(search -> ORDERS.place("tea") + search.choose(0, 2))
                        .toList());
        assertThat(found).containsExactly("tea0", "tea1");
        assertThat(table).containsExactly("tea");
    }

    @Test
    void aProvidedServiceThatMissesItsCallersHandlerIsPointedToInject() {
        Handlers services = handlers().provide(Orders.class, _ -> TENANT.get());
        assertThatThrownBy(() -> TENANT.fixed("a").within(services).run(() -> ORDERS.place("tea")))
                .isInstanceOf(UnhandledEffectException.class)
                .hasMessageContaining("inject");
    }
}
