package dev.motet.effect;

import dev.motet.fiber.Escape;
import dev.motet.fiber.Fiber;
import dev.motet.internal.Flight;
import dev.motet.internal.KernelClasses;
import dev.motet.internal.Probes;
import dev.motet.internal.ThreadState;
import dev.motet.internal.Throwables;
import dev.motet.trace.TraceEvent;
import java.lang.invoke.MethodHandle;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The verbs of effects, made for static import. They work in fibers and on plain threads, and need no JVM flag. */
public final class Effects {
    private static final MethodHandle RUN_ESCAPABLE = KernelClasses.method(Escape.class, "run", Escape.Body.class);

    private Effects() {}

    /** The empty set of handlers that answer in place, to add to. */
    public static Handlers handlers() {
        return Handlers.NONE;
    }

    /** The empty set of handlers that take over from a body whose result is a {@code T}, to add to. */
    public static <T extends @Nullable Object> Control<T> control() {
        return new Control<>(List.of());
    }

    /**
     * Has the innermost handler for {@code effect} answer it. This is a wait only if that handler makes it one.
     *
     * @throws UnhandledEffectException if there is none
     * @throws EffectFailedException if the handler throws a checked exception
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // Handlers.on ties each effect to a handler of its answer type
    public static <R extends @Nullable Object> R perform(Effect<R> effect) {
        if (Probes.isOn()) {
            trace(effect);
        }
        ThreadState state = ThreadState.ofCurrentThread();
        Object inForce = state.handlers;
        try {
            Object answer = Clause.DECLINED;
            if (inForce instanceof Frame frame) {
                Frame.Route route = frame.route(effect);
                state.handlers = route.outer();
                answer = route.handler().handle(effect);
            }
            return (R) (answer != Clause.DECLINED ? answer : passOutwards(effect, state, inForce));
        } catch (Exception e) {
            throw EffectFailedException.unchecked(e, null);
        } finally {
            state.handlers = inForce;
        }
    }

    private static void trace(Effect<?> effect) {
        if (Probes.isRecording()) {
            Flight.performed(effect);
        }
        if (Probes.hasSinks()) {
            Probes.emit(new TraceEvent.Performed(System.nanoTime(), Fiber.current(), effect));
        }
    }

    private static @Nullable Object passOutwards(Effect<?> effect, ThreadState state, @Nullable Object inForce)
            throws Exception {
        for (Frame frame; (frame = Frame.at(state.handlers)) != null; ) {
            Frame.Route route = frame.route(effect);
            state.handlers = route.outer();
            Object answer = route.handler().handle(effect);
            if (answer != Clause.DECLINED) {
                return answer;
            }
        }
        throw new UnhandledEffectException(effect, Frame.describe(inForce));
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
     * It has no state, so it can be a constant; {@link Handlers#provide} supplies the real thing. A checked exception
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
     * {@link Escape}. It owns no fibers.
     */
    @SuppressWarnings("unchecked") // the body gives a T, and so does its way out
    public static <T extends @Nullable Object, X extends Exception> T escapable(Escape.Body<T, X> body) throws X {
        try {
            return (T) RUN_ESCAPABLE.invokeExact(body);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /**
     * Runs {@code body}, the rest of which {@link Prompt#shift} can capture as a function to call any number of times.
     * Each call replays the body, so the rules of {@link Control#replayOn(Class, Control.Replaying)} apply.
     */
    public static <T extends @Nullable Object, X extends Exception> T reset(Prompt.Body<T, X> body) throws X {
        return Prompt.reset(body);
    }
}
