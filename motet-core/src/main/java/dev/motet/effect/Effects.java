package dev.motet.effect;

import dev.motet.internal.ThreadState;
import org.jspecify.annotations.Nullable;

/** The verbs of effects, made for static import. */
public final class Effects {
    private Effects() {}

    /** The empty set of handlers, to add to. */
    public static Handlers handlers() {
        return Handlers.NONE;
    }

    /**
     * Has the innermost handler for {@code effect} answer it.
     *
     * @throws UnhandledEffectException if there is none
     */
    @SuppressWarnings("unchecked") // Handlers.on ties each class to a handler of its answer type
    public static <R extends @Nullable Object> R perform(Effect<R> effect) {
        ThreadState state = ThreadState.ofCurrentThread();
        Handlers.Frame innermost = (Handlers.Frame) state.handlers;
        for (Handlers.Frame frame = innermost; frame != null; frame = frame.outer()) {
            Handler<Effect<R>, R> handler =
                    (Handler<Effect<R>, R>) frame.handlers().byClass.get(effect.getClass());
            if (handler != null) {
                state.handlers = frame.outer();
                try {
                    return handler.handle(effect);
                } finally {
                    ThreadState.ofCurrentThread().handlers = innermost;
                }
            }
        }
        throw new UnhandledEffectException(effect);
    }
}
