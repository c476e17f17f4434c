package dev.motet.effect;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One handler of a set, with the effects that it is for.
 *
 * @param key the effect, class or interface that it matches
 * @param mayDecline whether the handler can return {@link #DECLINED}
 */
record Clause(Match match, Object key, Handler<Effect<?>, @Nullable Object> handler, boolean mayDecline) {
    static final Object DECLINED = new Object();

    /** The way in which a clause matches effects, in order of precedence. */
    enum Match {
        VALUE,
        SERVICE,
        CLASS,
        ANY
    }

    @SuppressWarnings("unchecked") // the callers' signatures tie each key to a handler of its type
    static Clause of(Match match, Object key, Handler<?, ?> handler, boolean mayDecline) {
        Objects.requireNonNull(key, "The effect or class to handle is null");
        Objects.requireNonNull(handler, "handler");
        return new Clause(match, key, (Handler<Effect<?>, @Nullable Object>) handler, mayDecline);
    }

    /**
     * The <i>kind</i> of an effect: its enum constant, its service or its class. Effects of the same kind are offered
     * to the same clauses, so the search for those is done once for each kind.
     */
    static Object kindOf(Effect<?> effect) {
        return effect instanceof Enum<?> ? effect : effect instanceof Call call ? call.service() : effect.getClass();
    }

    /** One handler that offers effects of {@code sample}'s kind to {@code clauses} in turn. Null if none could match. */
    static @Nullable Handler<Effect<?>, @Nullable Object> select(List<Clause> clauses, Effect<?> sample) {
        List<Clause> ranked = null;
        for (int i = clauses.size() - 1; i >= 0; i--) {
            Clause clause = clauses.get(i);
            if (clause.couldMatch(sample)) {
                ranked = ranked == null ? new ArrayList<>(2) : ranked;
                int place = 0;
                while (place < ranked.size() && !clause.outranks(ranked.get(place))) {
                    place++;
                }
                ranked.add(place, clause);
            }
        }
        if (ranked == null) {
            return null;
        }
        Clause best = ranked.getFirst();
        return !best.isConditional() && (!best.mayDecline || ranked.size() == 1)
                ? best.handler
                : inTurn(ranked.toArray(new Clause[0]));
    }

    private static Handler<Effect<?>, @Nullable Object> inTurn(Clause[] ranked) {
        return effect -> {
            for (Clause clause : ranked) {
                if (!clause.isConditional() || clause.key.equals(effect)) {
                    Object answer = clause.handler.handle(effect);
                    if (answer != DECLINED) {
                        return answer;
                    }
                }
            }
            return DECLINED;
        };
    }

    /** Whether this is for {@code effect}, other than as a catch-all. */
    boolean names(Effect<?> effect) {
        return match != Match.ANY && couldMatch(effect) && (!isConditional() || key.equals(effect));
    }

    private boolean couldMatch(Effect<?> sample) {
        return switch (match) {
            case VALUE -> kindOf((Effect<?>) key) == kindOf(sample);
            case SERVICE -> sample instanceof Call call && call.service().isAssignableFrom((Class<?>) key);
            case CLASS -> ((Class<?>) key).isInstance(sample);
            case ANY -> true;
        };
    }

    /** Whether an effect of the right kind must also equal the key to match. */
    private boolean isConditional() {
        return match == Match.VALUE && !(key instanceof Enum<?>);
    }

    private boolean outranks(Clause other) {
        if (match != other.match) {
            return match.compareTo(other.match) < 0;
        }
        if (match == Match.CLASS) {
            return key != other.key && ((Class<?>) other.key).isAssignableFrom((Class<?>) key);
        }
        return false;
    }

    static String nameOf(Object key) {
        return switch (key) {
            case Class<?> type -> type.getSimpleName().isEmpty() ? type.getName() : type.getSimpleName();
            case Enum<?> constant -> constant.getDeclaringClass().getSimpleName() + "." + constant.name();
            default -> key.toString();
        };
    }

    @Override
    public String toString() {
        return nameOf(key);
    }
}
