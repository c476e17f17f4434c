package dev.motet.trace;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Throwables;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The static methods that listen to what fibers and loops do. Every method is safe from any thread, and none is a wait.
 *
 * {@snippet :
 * try (Feed feed = Tracing.listen(event -> System.out.println(event))) {
 *     run(() -> snooze());
 * }
 * }
 *
 * @see TraceFile
 */
public final class Tracing {
    private Tracing() {}

    /**
     * Tells {@code listener} of every event in this JVM from now until the feed is closed.
     *
     * <p>It is called on a thread of its own, a little after the event, for one event at a time, and for those of one
     * loop in the order in which they happened. So it may block and do IO without holding up a fiber or being entered
     * again; its own effects are not traced. If it falls 262,144 events behind, it gets a {@link TraceEvent.Lost} in
     * place of further ones. If it throws, that is logged and the feed ends.
     */
    public static Feed listen(Consumer<? super TraceEvent> listener) {
        Objects.requireNonNull(listener, "listener");
        return Feed.open((event, _) -> listener.accept(event), false);
    }

    /**
     * Like {@link #listen}, and gives the stack where each event happened, innermost first: that of the fiber which
     * spun, woke, blocked or performed. It is empty for what a loop does by itself, and for a fiber that yields its
     * turn on a loop. This costs a stack walk for each event.
     */
    public static Feed listenWithStacks(BiConsumer<? super TraceEvent, ? super List<StackTraceElement>> listener) {
        return Feed.open(Objects.requireNonNull(listener, "listener"), true);
    }

    /**
     * Spins a fiber onto {@code loop}, as {@link Loop#spin} does, that runs {@code action} each time the loop has run out
     * of work and is about to sleep. Terminate the fiber to remove the hook. A loop has one at a time: a later hook ends
     * this fiber normally. If the action throws, the fiber fails. In a simulation it never runs.
     *
     * @throws IllegalStateException if the loop is closed
     */
    public static Fiber<@Nullable Void> onIdle(Loop loop, Action<?> action) {
        Objects.requireNonNull(action, "action");
        Action<RuntimeException> serve =
                () -> Handles.schedulerOf(loop).idleWatch.serve(() -> {
                    try {
                        action.run();
                    } catch (Exception e) {
                        throw Throwables.rethrow(e);
                    }
                });
        Fiber<@Nullable Void> hook = loop.spin(serve);
        hook.setName("idle hook");
        return hook;
    }
}
