package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.fiber.Escape;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An immutable set of effect handlers that can end, suspend or replay the body, and so decide what {@link #run}
 * returns. Start from {@link Effects#control} or {@link Effects#escapeOn(Class, Handler)}. It is reusable and safe to
 * share between threads, and effects are matched as in {@link Handlers}.
 *
 * {@snippet :
 * int total = Effects.<Integer>control()
 *     .escapeOn(Overdrawn.class, overdrawn -> 0)
 *     .suspendOn(Price.class, (price, rest) -> rest.resume(10) + 1)
 *     .run(() -> 2 * perform(new Price("tea")));   // 21
 * }
 *
 * <p>A handler that suspends or replays is called by whoever last started or resumed the body, under that caller's
 * handlers, and its value is what that call returns. This set stays in force in the resumed body. When 512 handlers are
 * waiting for their bodies, the next is called on a fresh stack, and so on another thread.
 *
 * @param <T> the result of the body and of each handler
 */
public final class Control<T extends @Nullable Object> {
    /** An effect handler that is given the rest of the body, and may resume it once. */
    @FunctionalInterface
    public interface Suspending<E, R extends @Nullable Object, T extends @Nullable Object> {
        /** Returns the result. A checked exception comes out as the cause of an {@link EffectFailedException}. */
        T handle(E effect, Continuation<R, T> rest) throws Exception;
    }

    /** An effect handler that may run the rest of the body any number of times, now or later, from any thread. */
    @FunctionalInterface
    public interface Replaying<E, R extends @Nullable Object, T extends @Nullable Object> {
        /** Returns the result. A checked exception comes out as the cause of an {@link EffectFailedException}. */
        T handle(E effect, Function<R, T> rest) throws Exception;
    }

    /**
     * One handler of the set, with the effects that it is for.
     *
     * @param handler a {@link Handler} that escapes, a {@link Suspending} or a {@link Replaying}
     */
    record Rule(Clause.Match match, Object key, Style style, Object handler) {
        Clause answeredBy(Handler<Effect<?>, @Nullable Object> answerer) {
            return new Clause(match, key, answerer, false);
        }

        Clause escapingBy(Escape<@Nullable Object> exit) {
            return answeredBy(effect -> exit.with(escapeValue(effect)));
        }

        @SuppressWarnings("unchecked") // escapeOn ties the key to the handler
        @Nullable
        Object escapeValue(Effect<?> effect) throws Exception {
            return ((Handler<Effect<?>, ?>) handler).handle(effect);
        }
    }

    /** The way in which a handler takes over from the body. */
    enum Style {
        ESCAPE,
        SUSPEND,
        REPLAY
    }

    private final List<Rule> rules;

    Control(List<Rule> rules) {
        this.rules = rules;
        if (has(Style.SUSPEND) && has(Style.REPLAY)) {
            throw new IllegalArgumentException("One set cannot both suspend its body and replay it. Put suspendOn and"
                    + " replayOn in two sets, and run one inside the other.");
        }
    }

    /**
     * These handlers, and one that ends the body when it performs an effect of class {@code type}. The handler is
     * called like a method by the code that performs the effect, and its value then leaves as by {@link Escape#with},
     * also from a fiber that the body spun.
     */
    public <E extends Effect<?>> Control<T> escapeOn(Class<E> type, Handler<? super E, ? extends T> handler) {
        return with(Clause.Match.CLASS, type, Style.ESCAPE, handler);
    }

    /** Like {@link #escapeOn(Class, Handler)}, for effects equal to {@code effect}. */
    public <E extends Effect<?>> Control<T> escapeOn(E effect, Handler<? super E, ? extends T> handler) {
        return with(Clause.Match.VALUE, effect, Style.ESCAPE, handler);
    }

    /**
     * These handlers, and one that suspends the body when it performs an effect of class {@code type}. With such a
     * handler the body runs as a {@link dev.motet.fiber.Coroutine}: it is the same fiber but has a thread of its own,
     * cancellation reaches it, and the fibers that it spins end with it. Those fibers cannot perform the effect, since
     * a continuation cannot span fibers. An attempt throws {@code IllegalStateException}.
     *
     * @throws IllegalArgumentException if this set replays
     */
    public <R extends @Nullable Object, E extends Effect<R>> Control<T> suspendOn(
            Class<E> type, Suspending<? super E, R, T> handler) {
        return with(Clause.Match.CLASS, type, Style.SUSPEND, handler);
    }

    /** Like {@link #suspendOn(Class, Suspending)}, for effects equal to {@code effect}. */
    public <R extends @Nullable Object, E extends Effect<R>> Control<T> suspendOn(
            E effect, Suspending<? super E, R, T> handler) {
        return with(Clause.Match.VALUE, effect, Style.SUSPEND, handler);
    }

    /**
     * These handlers, and one that can answer an effect of class {@code type} many times. The body is unwound, and each
     * call of the handler's function runs it again from the top. Up to this effect it gets the answers that it got
     * before, and the enclosing handlers are not asked again. Such a call is a {@link dev.motet.fiber.Fibers#checkpoint}.
     *
     * <p>So the body must depend on nothing but those answers, must not change them, and must touch the world only
     * through effects that are handled outside it. If it performs an effect that is not equal to the one in its log,
     * spins, or makes any Motet wait, which includes all Motet IO, it fails with a {@link ReplayException}. <b>Ordinary
     * Java IO and changes to shared objects cannot be detected, and are repeated.</b> Its {@code finally} blocks run at
     * each unwinding, but an effect that they then perform does not leave the body.
     *
     * @throws IllegalArgumentException if this set suspends
     */
    public <R extends @Nullable Object, E extends Effect<R>> Control<T> replayOn(
            Class<E> type, Replaying<? super E, R, T> handler) {
        return with(Clause.Match.CLASS, type, Style.REPLAY, handler);
    }

    /** Like {@link #replayOn(Class, Replaying)}, for effects equal to {@code effect}. */
    public <R extends @Nullable Object, E extends Effect<R>> Control<T> replayOn(
            E effect, Replaying<? super E, R, T> handler) {
        return with(Clause.Match.VALUE, effect, Style.REPLAY, handler);
    }

    /**
     * One set with the handlers of both, as if those of {@code others} had been added to these.
     *
     * @throws IllegalArgumentException if one suspends and the other replays
     */
    public Control<T> and(Control<T> others) {
        List<Rule> both = new ArrayList<>(rules);
        both.addAll(others.rules);
        return new Control<>(List.copyOf(both));
    }

    private Control<T> with(Clause.Match match, Object key, Style style, Object handler) {
        Objects.requireNonNull(key, "The effect or class to handle is null");
        return and(new Control<>(List.of(new Rule(match, key, style, Objects.requireNonNull(handler, "handler")))));
    }

    private boolean has(Style style) {
        for (Rule rule : rules) {
            if (rule.style == style) {
                return true;
            }
        }
        return false;
    }

    /**
     * Runs {@code body} with these handlers in force, and returns its value or that of the handler that took over.
     * Cancelling the caller unwinds the body, and passes through this call.
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // the body and every handler give a T
    public <X extends Exception> T run(Block<? extends T, X> body) throws X {
        if (has(Style.SUSPEND)) {
            return (T) OneShot.run(rules, body);
        }
        if (has(Style.REPLAY)) {
            return (T) MultiShot.run(rules, body);
        }
        return (T) Effects.<@Nullable Object, X>escapable((Escape<@Nullable Object> exit) -> {
            List<Clause> clauses = new ArrayList<>(rules.size());
            for (Rule rule : rules) {
                clauses.add(rule.escapingBy(exit));
            }
            return new Handlers(clauses).run(body);
        });
    }
}
