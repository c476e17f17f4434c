package dev.motet.pipeline;

import dev.motet.internal.Throwables;
import java.util.stream.Gatherer;
import org.jspecify.annotations.Nullable;

/**
 * One sequential run of a JDK gatherer. What the later steps throw is kept from the gatherer, which only hears that no more is
 * wanted, so that it cannot swallow their failure.
 */
final class GathererStep<R extends @Nullable Object> implements Gatherer.Downstream<R> {
    private final Stage.Downstream<R> downstream;
    private boolean rejecting;
    private @Nullable Throwable failure;

    private GathererStep(Stage.Downstream<R> downstream) {
        this.downstream = downstream;
    }

    static <T extends @Nullable Object, S extends @Nullable Object, R extends @Nullable Object> Stage<R> of(
            Stage<T> upstream, Gatherer<? super T, S, R> gatherer) {
        return downstream -> {
            GathererStep<R> output = new GathererStep<>(downstream);
            S state = gatherer.initializer().get();
            Gatherer.Integrator<S, ? super T, R> integrator = gatherer.integrator();
            upstream.run(item -> {
                boolean wanted = integrator.integrate(state, item, output);
                output.throwFailure();
                return wanted && !output.rejecting;
            });
            gatherer.finisher().accept(state, output);
            output.throwFailure();
        };
    }

    @Override
    public boolean push(R item) {
        try {
            rejecting = rejecting || !downstream.push(item);
        } catch (Throwable e) {
            failure = e;
            rejecting = true;
        }
        return !rejecting;
    }

    @Override
    public boolean isRejecting() {
        return rejecting;
    }

    private void throwFailure() {
        if (failure != null) {
            throw Throwables.rethrow(failure);
        }
    }
}
