package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.fiber.Coroutine;
import dev.motet.fiber.Escape;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One run of a {@link Control} that suspends: it runs the body on a coroutine, and calls the handlers.
 *
 * <p>A suspending handler usually refers to the place where it stores its continuation. So the body's thread is given
 * only each handler's number, or a kept continuation could never become unreachable.
 */
final class OneShot {
    private record Suspension(int rule, Effect<?> effect) {}

    private final List<Control.Rule> rules;
    private final Coroutine<@Nullable Object, @Nullable Object> coroutine;

    private OneShot(List<Control.Rule> rules, Coroutine<@Nullable Object, @Nullable Object> coroutine) {
        this.rules = rules;
        this.coroutine = coroutine;
    }

    static @Nullable Object run(List<Control.Rule> rules, Block<?, ?> body) {
        List<Control.Rule> seenByBody = new ArrayList<>(rules.size());
        for (Control.Rule rule : rules) {
            boolean escapes = rule.style() == Control.Style.ESCAPE;
            seenByBody.add(
                    escapes ? rule : new Control.Rule(rule.match(), rule.key(), rule.style(), seenByBody.size()));
        }
        Object run = new Object();
        Coroutine<@Nullable Object, @Nullable Object> coroutine = Coroutine.of((caller, first) -> {
            try {
                return runBody(seenByBody, body, caller);
            } catch (Exception e) {
                throw EffectFailedException.unchecked(e, run);
            }
        });
        try {
            return new OneShot(rules, coroutine).proceed(null, null, 0);
        } catch (EffectFailedException e) {
            throw Throwables.rethrow(e.unwrapFor(run));
        }
    }

    private static @Nullable Object runBody(
            List<Control.Rule> rules, Block<?, ?> body, Coroutine.Caller<@Nullable Object, @Nullable Object> caller)
            throws Exception {
        Strand own = Strand.current();
        return Effects.<@Nullable Object, Exception>escapable((Escape<@Nullable Object> exit) -> {
            List<Clause> clauses = new ArrayList<>(rules.size());
            for (Control.Rule rule : rules) {
                if (rule.handler() instanceof Integer number) {
                    clauses.add(rule.answeredBy(effect -> suspend(own, caller, number, effect)));
                } else {
                    clauses.add(rule.escapingBy(exit));
                }
            }
            return new Handlers(clauses).run(body);
        });
    }

    private static @Nullable Object suspend(
            Strand body, Coroutine.Caller<@Nullable Object, @Nullable Object> caller, int rule, Effect<?> effect) {
        if (!CallChain.isInside(Strand.current(), body)) {
            throw new IllegalStateException(effect + " was performed in another fiber than its handler's body, and a"
                    + " continuation cannot be captured across fibers. Install the suspending handler inside that"
                    + " fiber, or answer the effect in place with handlers().on(...).");
        }
        return caller.yield(new Suspension(rule, effect));
    }

    /** Runs the body to its end or its next suspension. {@code pending} handlers are waiting on the stack. */
    @Nullable
    Object proceed(@Nullable Object answer, @Nullable Throwable error, int pending) {
        Object step;
        try {
            step = error == null ? coroutine.resume(answer) : coroutine.raise(error);
        } catch (Throwable e) {
            if (error != null && coroutine.isAlive()) {
                Throwables.combine(e, error); // the caller was cancelled, and the body never got it
            }
            unwind(e);
            throw e;
        }
        if (!(step instanceof Suspension suspension)) {
            return step;
        }
        Continuation<@Nullable Object, @Nullable Object> rest = new Continuation<>(this, pending + 1);
        Object result;
        try {
            result = (pending + 1) % Frame.MAX_NESTING_PER_STACK == 0
                    ? CoroutineStrand.onFreshStack(() -> handle(suspension, rest))
                    : handle(suspension, rest);
        } catch (Throwable e) {
            rest.handlerEnded(e);
            throw e;
        }
        rest.handlerEnded(null);
        return result;
    }

    @SuppressWarnings("unchecked") // suspendOn ties the key to the handler
    private @Nullable Object handle(Suspension suspension, Continuation<@Nullable Object, @Nullable Object> rest) {
        var handler = (Control.Suspending<Effect<?>, @Nullable Object, @Nullable Object>)
                rules.get(suspension.rule).handler();
        try {
            return handler.handle(suspension.effect, rest);
        } catch (Exception e) {
            throw EffectFailedException.unchecked(e, null);
        }
    }

    /** An error from the body's clean-up is attached to {@code failure}, or thrown if there is none. */
    void unwind(@Nullable Throwable failure) {
        try {
            coroutine.close();
        } catch (Throwable e) {
            if (failure == null) {
                throw e;
            }
            Throwables.combine(failure, e);
        }
    }
}
