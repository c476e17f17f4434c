package dev.motet.effect;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.internal.ThreadState;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An immutable set of handlers, reusable and safe to share between threads. Start from {@link Effects#handlers}. */
public final class Handlers {
    static final Handlers NONE = new Handlers(Map.of());

    /** One active {@link #run}, and those around it. */
    record Frame(Handlers handlers, @Nullable Frame outer) {}

    final Map<Class<?>, Handler<?, ?>> byClass;

    private Handlers(Map<Class<?>, Handler<?, ?>> byClass) {
        this.byClass = byClass;
    }

    /** These handlers, and one for effects of class {@code type}. */
    public <R extends @Nullable Object, E extends Effect<R>> Handlers on(
            Class<E> type, Handler<? super E, ? extends R> handler) {
        Map<Class<?>, Handler<?, ?>> more = new HashMap<>(byClass);
        more.put(type, handler);
        return new Handlers(Map.copyOf(more));
    }

    /** Runs {@code block} with these handlers in force, also in the fibers that it spins, and returns its value. */
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        Object outer = ThreadState.ofCurrentThread().handlers;
        ThreadState.ofCurrentThread().handlers = new Frame(this, (Frame) outer);
        try {
            return block.run();
        } finally {
            ThreadState.ofCurrentThread().handlers = outer;
        }
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }
}
