package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One run of a {@link Control} that replays. A continuation is the log of answers that led to its effect; to call it is
 * to run the body again with that log and one more answer. Logs share their prefixes and never change, so a continuation
 * is safe from any thread.
 */
final class MultiShot {
    /** One clause for each rule. Its handler returns that rule as its answer. */
    final List<Clause> clauses = new ArrayList<>();

    /** A frame that is in no chain. It only caches which clause is for which kind of effect. */
    private final Frame routes = new Frame(clauses, null);

    private final Block<?, ?> body;

    private MultiShot(List<Control.Rule> rules, Block<?, ?> body) {
        rules.forEach(rule -> clauses.add(rule.answeredBy(effect -> rule)));
        this.body = body;
    }

    static @Nullable Object run(List<Control.Rule> rules, Block<?, ?> body) {
        MultiShot run = new MultiShot(rules, body);
        try {
            return run.proceed(Strand.current(), ReplayLog.EMPTY, 1);
        } catch (EffectFailedException e) {
            throw Throwables.rethrow(e.unwrapFor(run));
        }
    }

    /** The rule for {@code effect}, or null if the effect is for the enclosing handlers. */
    Control.@Nullable Rule ruleFor(Effect<?> effect) throws Exception {
        return routes.route(effect).handler().handle(effect) instanceof Control.Rule rule ? rule : null;
    }

    /**
     * Runs the body with {@code log}, and calls the handler if the body stops at an effect.
     *
     * @param captures how many continuations lead here, which bounds the handlers waiting on the stack
     */
    private @Nullable Object proceed(Strand caller, ReplayLog log, int captures) {
        Object result = new Replay(this, log, caller).run(body);
        if (!(result instanceof Replay.Capture capture)) {
            return result;
        }
        return captures % Frame.MAX_NESTING_PER_STACK == 0
                ? CoroutineStrand.onFreshStack(() -> handle(capture, captures))
                : handle(capture, captures);
    }

    @SuppressWarnings("unchecked") // replayOn ties the key to the handler
    private @Nullable Object handle(Replay.Capture capture, int captures) {
        var handler = (Control.Replaying<Effect<?>, @Nullable Object, @Nullable Object>)
                capture.rule().handler();
        try {
            return handler.handle(capture.effect(), answer -> {
                Strand caller = Strand.current();
                if (caller.refusal == null) {
                    caller.checkpoint();
                }
                return proceed(caller, capture.log().plus(capture.effect(), answer), captures + 1);
            });
        } catch (Exception e) {
            throw EffectFailedException.unchecked(e, null);
        }
    }
}
