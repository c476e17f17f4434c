package dev.motet.effect;

import java.util.Arrays;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** An exception that says that no effect handler in force answers an effect. {@link Effects#perform} throws it. */
public final class UnhandledEffectException extends RuntimeException {
    private static final long serialVersionUID = 1;
    private static final String READY_MADE = Effect.class.getPackageName() + ".standard";

    private final transient Effect<?> effect;

    /** The handlers that the effect was offered to. */
    private final transient @Nullable Object chain;

    /**
     * A better message, for an effect that a handler performed. That is known only when this exception leaves that
     * handler.
     */
    private volatile @Nullable String fromHandler;

    UnhandledEffectException(Effect<?> effect, @Nullable Object chain) {
        super("No handler for " + effect + ". " + Frame.describe(chain) + " Run this code under "
                + remedy(effect, ".run(...)") + "."
                + (effect instanceof Call call
                        ? " To wrap another implementation, use provide("
                                + call.service().getSimpleName() + ".class, ...)."
                        : ""));
        this.effect = effect;
        this.chain = chain;
    }

    /**
     * Called as this exception leaves the {@code perform} of {@code handled}. That was performed under {@code inForce},
     * and its handler ran under {@code outer}.
     */
    void leavesPerform(Effect<?> handled, @Nullable Object inForce, @Nullable Object outer) {
        if (inForce == chain || fromHandler != null || effect == null) { // null once deserialized
            return;
        }
        boolean hidden = Frame.namesBetween(inForce, outer, effect);
        if (!hidden && handled == effect) {
            return; // only passed on, as by a recording
        }
        fromHandler = "No handler for " + effect + ", which the handler for " + handled + " performed. A handler runs"
                + " under the handlers outside its own set"
                + (hidden ? ", and the one for this effect is in that set or inside it. " : ". ")
                + (Frame.at(chain) == null ? "There are none outside." : Frame.describe(chain))
                + " Put " + remedy(effect, "") + " in a set further out: inner.within(outer)."
                + (hidden && handled instanceof Call ? " Or give the service with inject, in place of provide." : "");
    }

    /** Names the effect, the handlers in force and the remedy. */
    @Override
    public @Nullable String getMessage() {
        return fromHandler != null ? fromHandler : super.getMessage();
    }

    private static String remedy(Effect<?> effect, String ending) {
        Class<?> home = effect.getClass().getNestHost();
        if (!home.getPackageName().equals(READY_MADE)) {
            return "handlers()." + clause(effect) + ending;
        }
        return Arrays.stream(home.getMethods())
                .filter(method -> method.getReturnType() == Handlers.class)
                .map(method -> home.getSimpleName() + "." + method.getName())
                .sorted()
                .collect(Collectors.joining(" or ", "the handlers from ", ""));
    }

    private static String clause(Effect<?> effect) {
        return switch (effect) {
            case Call call -> "inject(" + call.service().getSimpleName() + ".class, ...)";
            case Enum<?> constant -> "on(" + Clause.nameOf(constant) + ", ...)";
            default -> "on(" + Clause.nameOf(effect.getClass()) + ".class, ...)";
        };
    }
}
