package dev.motet.effect;

import java.util.Arrays;
import java.util.stream.Collectors;

/** Thrown by {@link Effects#perform} when no handler in force answers the effect. */
public final class UnhandledEffectException extends RuntimeException {
    private static final long serialVersionUID = 1;
    private static final String READY_MADE = Effect.class.getPackageName() + ".standard";

    UnhandledEffectException(Effect<?> effect, String inForce) {
        super("No handler for " + effect + ". " + inForce + " Run this code under " + remedy(effect) + ".");
    }

    private static String remedy(Effect<?> effect) {
        Class<?> home = effect.getClass().getNestHost();
        if (!home.getPackageName().equals(READY_MADE)) {
            return "handlers()." + clause(effect) + ".run(...)";
        }
        return Arrays.stream(home.getMethods())
                .filter(method -> method.getReturnType() == Handlers.class)
                .map(method -> home.getSimpleName() + "." + method.getName())
                .sorted()
                .collect(Collectors.joining(" or ", "the handlers from ", ""));
    }

    private static String clause(Effect<?> effect) {
        return switch (effect) {
            case Call call -> "provide(" + call.service().getSimpleName() + ".class, ...)";
            case Enum<?> constant -> "on(" + Clause.nameOf(constant) + ", ...)";
            default -> "on(" + Clause.nameOf(effect.getClass()) + ".class, ...)";
        };
    }
}
