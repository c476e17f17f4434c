package dev.motet.fiber.bridge;

import dev.motet.fiber.Action;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.Strand;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A helper for fibers that fill a queue, and then tell its readers whether the data is complete. */
public final class Producers {
    private Producers() {}

    /**
     * Spins {@code body}. Once it and its children have ended, the fiber calls {@code whole} if all went well, and
     * otherwise {@code cutShort} with the reason.
     */
    public static Fiber<@Nullable Void> spin(Action<?> body, Runnable whole, Consumer<Throwable> cutShort) {
        Objects.requireNonNull(body, "body");
        return Fibers.spin(() -> {
            try {
                Fibers.scope(body);
                Strand.current().throwIfCancelled(); // the body may have taken its cancellation for the end
            } catch (Cancelled signal) {
                cutShort.accept(new CancellationException("The producer was stopped before it had finished"));
                throw signal;
            } catch (Throwable e) {
                cutShort.accept(e);
                throw e;
            }
            whole.run();
        });
    }
}
