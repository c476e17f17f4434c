package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.fiber.Escape;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One run of a {@link Control} that replays. A continuation is the log of answers that led to its effect; to call it is
 * to run the body again with that log and one more answer. Logs share their prefixes and never change, so a continuation
 * is safe from any thread.
 */
final class MultiShot {
    /** How a body stopped short of its end. */
    private record Capture(
            Control.Rule rule, Effect<?> effect, @Nullable LogEntry log) {}

    private static final ClassValue<Boolean> COMPARES_BY_IDENTITY = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            try {
                return type.getMethod("equals", Object.class).getDeclaringClass() == Object.class;
            } catch (NoSuchMethodException e) {
                throw new LinkageError(type + " has no equals method", e);
            }
        }
    };

    /** Each answers with the rule that it stands for. */
    private final List<Clause> rules = new ArrayList<>();

    private final Block<?, ?> body;

    private MultiShot(List<Control.Rule> rules, Block<?, ?> body) {
        rules.forEach(rule -> this.rules.add(rule.answeredBy(effect -> rule)));
        this.body = body;
    }

    static @Nullable Object run(List<Control.Rule> rules, Block<?, ?> body) {
        MultiShot run = new MultiShot(rules, body);
        try {
            return run.proceed(null, 1);
        } catch (EffectFailedException e) {
            throw Throwables.rethrow(e.unwrapFor(run));
        }
    }

    /** @param captures how many continuations lead here, which bounds the handlers waiting on the stack */
    private @Nullable Object proceed(@Nullable LogEntry log, int captures) {
        Object result = new Pass(log).run();
        if (!(result instanceof Capture capture)) {
            return result;
        }
        return captures % Frame.PER_STACK == 0
                ? CoroutineStrand.onFreshStack(() -> handle(capture, captures))
                : handle(capture, captures);
    }

    @SuppressWarnings("unchecked") // replayOn ties the key to the handler
    private @Nullable Object handle(Capture capture, int captures) {
        var handler = (Control.Replaying<Effect<?>, @Nullable Object, @Nullable Object>) capture.rule.handler();
        try {
            return handler.handle(capture.effect, answer -> {
                if (Strand.current().refusal == null) {
                    Fibers.checkpoint();
                }
                return proceed(new LogEntry(capture.log, capture.effect, answer, null), captures + 1);
            });
        } catch (Exception e) {
            throw EffectFailedException.unchecked(e, null);
        }
    }

    /** One execution of the body: through the log, and on from there. It sees every effect that leaves the body. */
    private final class Pass implements Handler<Effect<?>, @Nullable Object> {
        private final LogEntry.Script script;
        private final Strand state = Strand.current();
        private final @Nullable Function<String, RuntimeException> outerRefusal = state.refusal;

        private int position;
        private @Nullable LogEntry log;
        private @Nullable Escape<@Nullable Object> exit;
        private boolean captured;
        private boolean over;

        /** The first thing that went wrong, kept in case the body swallows it. */
        private @Nullable ReplayException broken;

        Pass(@Nullable LogEntry log) {
            this.log = log;
            script = new LogEntry.Script(log);
        }

        @Nullable
        Object run() {
            Object result;
            state.refusal = this::refuse;
            try {
                result = Effects.<@Nullable Object, Exception>escapable(way -> {
                    exit = way;
                    return new Handlers(List.of(new Clause(Clause.Match.ANY, rules, this, false))).run(body);
                });
            } catch (Exception e) {
                ReplayException cause = broken == null && position < script.length ? diverge("threw " + e) : broken;
                if (cause == null) {
                    throw EffectFailedException.unchecked(e, MultiShot.this);
                }
                Throwables.combine(cause, e);
                throw cause;
            } finally {
                state.refusal = outerRefusal;
                over = true;
            }
            if (broken != null) {
                throw broken;
            }
            if (position < script.length) {
                throw diverge("returned");
            }
            return result;
        }

        @Override
        public @Nullable Object handle(Effect<?> effect) throws Exception {
            if (position == script.length || broken != null) {
                return handleAnew(effect);
            }
            LogEntry entry = script.get(position);
            if (entry.effect != effect && !isSame(entry.effect, effect)) {
                throw diverge("performed " + effect);
            }
            position++;
            if (entry.failure != null) {
                throw entry.failure;
            }
            return entry.answer;
        }

        private @Nullable Object handleAnew(Effect<?> effect) throws Exception {
            Escape<@Nullable Object> way = Objects.requireNonNull(exit);
            if (broken != null) {
                throw new ReplayException(Objects.requireNonNull(broken.getMessage()));
            }
            if (captured || over) {
                return way.with(null); // from a finally block, which a true continuation would not have run
            }
            Handler<Effect<?>, @Nullable Object> own = Clause.select(rules, effect);
            if (own == null || !(own.handle(effect) instanceof Control.Rule rule)) {
                return askOutside(effect);
            }
            if (rule.style() == Control.Style.ESCAPE) {
                return way.with(outside(() -> rule.escapeValue(effect)));
            }
            captured = true;
            return way.with(new Capture(rule, effect, log));
        }

        private @Nullable Object askOutside(Effect<?> effect) throws Exception {
            try {
                Object answer = outside(() -> Effects.perform(effect));
                log = new LogEntry(log, effect, answer, null);
                return answer;
            } catch (RuntimeException e) {
                log = new LogEntry(log, effect, null, e);
                throw e;
            }
        }

        /** A handler outside the body is not replayed, so it may wait and spin. */
        private @Nullable Object outside(Block<?, ?> handler) throws Exception {
            Strand current = Strand.current(); // the body may be inside a coroutine
            Function<String, RuntimeException> refusal = current.refusal;
            current.refusal = outerRefusal;
            try {
                return handler.run();
            } finally {
                current.refusal = refusal;
            }
        }

        private ReplayException diverge(String what) {
            return fail("A replayed body diverged from its log at effect " + (position + 1) + ": before, it performed "
                    + script.get(position).effect + ", but now it " + what
                    + ". It must depend only on the answers to its"
                    + " effects, so get time, randomness and mutable state through effects, and give effects"
                    + " components that compare by value.");
        }

        private ReplayException refuse(String attempt) {
            return fail("A replayed body " + attempt + ", which each replay would do again. It may not spin, wait or"
                    + " do IO: perform an effect for that, and handle it outside the body.");
        }

        private ReplayException fail(String message) {
            ReplayException failure = new ReplayException(message);
            broken = broken == null ? failure : broken;
            return failure;
        }
    }

    /** An effect without an {@code equals} of its own is made anew by each replay, so only its class can be checked. */
    private static boolean isSame(Effect<?> logged, Effect<?> effect) {
        return logged.equals(effect)
                || (logged.getClass() == effect.getClass() && COMPARES_BY_IDENTITY.get(effect.getClass()));
    }
}
