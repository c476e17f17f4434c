package dev.motet.effect;

import dev.motet.fiber.Escape;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.Hooks;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Tracer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The static methods that perform effects and begin sets of effect handlers. They are made for static import, work in
 * fibers and on plain threads, and need no JVM flag.
 *
 * <p>A fiber has the handlers that it was spun under; a thread that you start has none. An effect can be performed in a
 * cancelled scope, so clean-up can use one whose handler does not wait.
 */
public final class Effects {
    private Effects() {}

    /** The empty set of {@link Handlers}, to which you add handlers that answer an effect with a value. */
    public static Handlers handlers() {
        return Handlers.NONE;
    }

    /**
     * The empty {@link Control}, to which you add handlers that end, suspend or replay a body whose result is a
     * {@code T}.
     */
    public static <T extends @Nullable Object> Control<T> control() {
        return new Control<>(List.of());
    }

    /** Short for {@code control().escapeOn(type, handler)}, with the type of the result taken from the handler. */
    public static <T extends @Nullable Object, E extends Effect<?>> Control<T> escapeOn(
            Class<E> type, Handler<? super E, ? extends T> handler) {
        return Effects.<T>control().escapeOn(type, handler);
    }

    /** Like {@link #escapeOn(Class, Handler)}, for effects equal to {@code effect}. */
    public static <T extends @Nullable Object, E extends Effect<?>> Control<T> escapeOn(
            E effect, Handler<? super E, ? extends T> handler) {
        return Effects.<T>control().escapeOn(effect, handler);
    }

    /**
     * Has the innermost handler for {@code effect} answer it. This is a wait only if that handler makes it one.
     *
     * @throws UnhandledEffectException if there is none
     * @throws EffectFailedException if the handler throws a checked exception
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // Handlers.on ties each effect to a handler of its answer type
    public static <R extends @Nullable Object> R perform(Effect<R> effect) {
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::performed, effect);
        }
        Strand state = Strand.current();
        Object inForce = state.handlers;
        if (inForce instanceof Replay replay) {
            return (R) replay.perform(effect);
        }
        try {
            Object answer = Clause.DECLINED;
            if (inForce instanceof Frame frame) {
                Frame.Route route = frame.route(effect);
                state.handlers = route.outer();
                answer = route.handler().handle(effect);
            }
            return (R) (answer != Clause.DECLINED ? answer : passOutwards(effect, state, inForce));
        } catch (Exception e) {
            throw failure(e, effect, inForce, state);
        } finally {
            state.handlers = inForce;
        }
    }

    /**
     * Returns what {@code perform} throws for a handler's exception. {@code state} must still have the handlers that
     * the failed handler ran under.
     */
    static RuntimeException failure(Exception e, Effect<?> effect, @Nullable Object inForce, Strand state) {
        if (e instanceof UnhandledEffectException unhandled) {
            unhandled.leavesPerform(effect, inForce, state.handlers);
        }
        return EffectFailedException.unchecked(e, null);
    }

    /**
     * Performs an effect whose handler does not answer, but escapes or throws. This method never returns; its type lets
     * it stand in any expression: {@code String line = readLine().orElseGet(() -> abort(new Quit()))}.
     *
     * @throws IllegalStateException if the handler does answer
     */
    @SuppressWarnings("TypeParameterUnusedInFormals") // safe, as there is never a result
    public static <T extends @Nullable Object> T abort(Effect<?> effect) {
        perform(effect);
        throw new IllegalStateException("The handler for " + effect + " answered it, but the code that called abort"
                + " cannot go on. Handle it with escapeOn, or have the handler throw.");
    }

    private static @Nullable Object passOutwards(Effect<?> effect, Strand state, @Nullable Object inForce)
            throws Exception {
        for (Frame frame; (frame = Frame.at(state.handlers)) != null; ) {
            Frame.Route route = frame.route(effect);
            state.handlers = route.outer();
            Object answer = route.handler().handle(effect);
            if (answer != Clause.DECLINED) {
                return answer;
            }
        }
        throw new UnhandledEffectException(effect, inForce);
    }

    /**
     * What a handler given to {@link Handlers#otherwise} or {@link Handlers#onFamily} returns to pass the effect to the
     * next handler in line.
     */
    public static Object decline() {
        return Clause.DECLINED;
    }

    /**
     * An implementation of {@code service} that performs each call of its methods, default ones too, as a {@link Call}.
     * It has no state, so it can be a constant; {@link Handlers#inject} supplies the real thing. A checked exception
     * that the method declares comes out with its own type. {@code equals}, {@code hashCode} and {@code toString} are
     * answered by the proxy itself.
     *
     * @throws IllegalArgumentException unless {@code service} is an interface that is not sealed
     */
    public static <S> S proxy(Class<S> service) {
        return Call.proxy(service);
    }

    /**
     * Runs {@code body} in the caller, and returns its value or the one that it or its handlers leave early with; see
     * {@link Escape}. It owns no fibers, and a cancellation from outside passes through it.
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // the body gives a T, and so does its way out
    public static <T extends @Nullable Object, X extends Exception> T escapable(Escape.Body<T, X> body) throws X {
        EscapeScope scope = new EscapeScope(Strand.current());
        T value;
        try {
            value = body.run(Handles.escapeOver(scope));
        } catch (Throwable e) {
            return (T) scope.threw(e);
        }
        return (T) scope.returned(value);
    }

    /**
     * Runs {@code body}, the rest of which {@link Prompt#shift} can capture as a function to call any number of times.
     * Each call replays the body, so the rules of {@link Control#replayOn(Class, Control.Replaying)} apply.
     */
    public static <T extends @Nullable Object, X extends Exception> T reset(Prompt.Body<T, X> body) throws X {
        return Prompt.reset(body);
    }
}
