package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.internal.Throwables;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.OutOfLine;
import dev.motet.kernel.Strand;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One execution of a {@link MultiShot}'s body. It answers effects from a log until that runs out, and then the body
 * goes on live. It sees every effect that leaves the body.
 *
 * <p>Nearly all of a search's time goes into reading logs and into the throw that ends each execution, whose cost grows
 * with the number of compiled frames. So {@link #perform} does both, and is kept small enough to be inlined into the
 * body.
 */
final class Replay extends Frame implements Handler<Effect<?>, @Nullable Object> {
    /** The record of a body that stopped at an effect: the rule that takes it, and the log so far. */
    record Capture(Control.Rule rule, Effect<?> effect, ReplayLog log) {}

    /** Given in place of an answer when {@code exit} is to be thrown. */
    private static final Object LEAVING = new Object();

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

    private final MultiShot run;
    private final Strand strand;
    private final @Nullable Function<String, RuntimeException> outerRefusal;
    private final @Nullable Object[][] pages;
    private final EscapeScope scope;

    // The position in the log of the next effect to replay.
    private int pageNumber;
    private @Nullable Object[] page;
    private int slot;

    /** What is replayed, and what the enclosing handlers have answered since. */
    private ReplayLog log;

    private @Nullable Cancelled exit;

    /** Whether the body has been captured or has ended. An effect that it still performs then goes no further. */
    private boolean finished;

    /** The first thing that went wrong, kept in case the body swallows it. */
    private @Nullable ReplayException broken;

    /**
     * Enters a scope on {@code strand}, which is calling. Only {@link #run} leaves it, so the caller must call that
     * next.
     */
    Replay(MultiShot run, ReplayLog log, Strand strand) {
        super(run.clauses, strand.handlers);
        this.run = run;
        this.log = log;
        this.strand = strand;
        outerRefusal = strand.refusal;
        pages = log.pages();
        page = pages[0];
        scope = new EscapeScope(strand);
    }

    /** Returns what the body returned or escaped with, or a {@link Capture}. */
    @Nullable
    Object run(Block<?, ?> body) {
        Object value = null;
        Throwable thrown = null;
        try {
            strand.refusal = this::refuse;
            value = run(strand, body);
        } catch (Throwable e) {
            thrown = e;
        }
        return end(value, thrown);
    }

    private @Nullable Object end(@Nullable Object value, @Nullable Throwable thrown) {
        Object result;
        try {
            result = thrown == null ? scope.returned(value) : scope.threw(thrown);
        } catch (Exception e) {
            ReplayException cause = broken == null && hasLinesLeft() ? diverge("threw " + e) : broken;
            if (cause == null) {
                throw EffectFailedException.unchecked(e, run);
            }
            Throwables.combine(cause, e);
            throw cause;
        } finally {
            strand.refusal = outerRefusal;
            finished = true;
        }
        if (broken != null) {
            throw broken;
        }
        if (hasLinesLeft()) {
            throw diverge("returned");
        }
        return result;
    }

    /**
     * The fast path of {@link Effects#perform}, for an effect that is performed with no set of handlers between it and
     * this frame.
     */
    @Nullable
    Object perform(Effect<?> effect) {
        int next = slot;
        @Nullable Object[] lines = page;
        if (next < lines.length) {
            Object logged = lines[next];
            if (logged != null && logged.getClass() == effect.getClass() && effect.equals(logged)) {
                slot = next + 2;
                return lines[next + 1];
            }
        }
        return orLeave(OutOfLine.call(Replay::answerUnderOuterHandlers, this, effect));
    }

    @Override
    Handler<Effect<?>, @Nullable Object> handlerFor(Effect<?> sample) {
        return this;
    }

    @Override
    boolean names(Effect<?> effect) {
        return false;
    }

    @Override
    public @Nullable Object handle(Effect<?> effect) throws Exception {
        return orLeave(answer(effect));
    }

    private @Nullable Object orLeave(@Nullable Object answer) {
        if (answer == LEAVING) {
            throw Objects.requireNonNull(exit);
        }
        return answer;
    }

    private @Nullable Object answerUnderOuterHandlers(Effect<?> effect) {
        Strand caller = Strand.current();
        caller.handlers = outer;
        try {
            return needsFreshStack() ? route(effect).handler().handle(effect) : answer(effect);
        } catch (Exception e) {
            throw Effects.failure(e, effect, this, caller);
        } finally {
            caller.handlers = this;
        }
    }

    private @Nullable Object answer(Effect<?> effect) throws Exception {
        if (broken != null) {
            throw new ReplayException(Objects.requireNonNull(broken.getMessage()));
        }
        if (!hasLinesLeft()) {
            return answerAnew(effect);
        }
        if (!isSame(loggedEffect(), effect)) {
            throw diverge("performed " + effect);
        }
        slot += 2;
        if (page[slot - 2] instanceof ReplayLog.Failure failure) {
            throw failure.error();
        }
        return page[slot - 1];
    }

    private boolean hasLinesLeft() {
        return slot < page.length || turnPage();
    }

    private boolean turnPage() {
        if (pageNumber + 1 == pages.length || broken != null) {
            return false;
        }
        page = pages[++pageNumber];
        slot = 0;
        return true;
    }

    private Effect<?> loggedEffect() {
        Object logged = Objects.requireNonNull(page[slot]);
        return logged instanceof ReplayLog.Failure failure ? failure.effect() : (Effect<?>) logged;
    }

    /**
     * Whether {@code effect} is the one in the log. An effect without an {@code equals} of its own is made anew by each
     * replay, so only its class can be checked.
     */
    private static boolean isSame(Effect<?> logged, Effect<?> effect) {
        return logged == effect
                || logged.equals(effect)
                || (logged.getClass() == effect.getClass() && COMPARES_BY_IDENTITY.get(effect.getClass()));
    }

    private @Nullable Object answerAnew(Effect<?> effect) throws Exception {
        if (finished) {
            return leaveWith(null); // from a finally block, which a true continuation would not have run
        }
        Control.Rule rule = run.ruleFor(effect);
        if (rule == null) {
            return askOutside(effect);
        }
        if (rule.style() == Control.Style.ESCAPE) {
            return leaveWith(outside(() -> rule.escapeValue(effect)));
        }
        finished = true;
        return leaveWith(new Capture(rule, effect, log));
    }

    private Object leaveWith(@Nullable Object result) {
        exit = scope.escape(result);
        return LEAVING;
    }

    private @Nullable Object askOutside(Effect<?> effect) throws Exception {
        try {
            Object answer = outside(() -> Effects.perform(effect));
            log = log.plus(effect, answer);
            return answer;
        } catch (RuntimeException e) {
            log = log.plus(new ReplayLog.Failure(effect, e), null);
            throw e;
        }
    }

    /** Runs a handler that is outside the body. That is not replayed, so it may wait and spin fibers. */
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
        int position = (pageNumber * ReplayLog.PAGE_SLOTS + slot) / 2 + 1;
        return fail("A replayed body diverged from its log at effect " + position + ": before, it performed "
                + loggedEffect() + ", but now it " + what + ". It must depend only on the answers to its"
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
        page = new Object[0];
        return failure;
    }
}
