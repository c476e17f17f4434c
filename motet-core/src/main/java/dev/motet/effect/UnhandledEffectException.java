package dev.motet.effect;

/** Thrown by {@link Effects#perform} when no handler in force answers the effect. */
public final class UnhandledEffectException extends RuntimeException {
    private static final long serialVersionUID = 1;

    UnhandledEffectException(Effect<?> effect, String inForce) {
        super("No handler for " + effect + ". " + inForce + " Run this code under handlers()." + remedy(effect)
                + ".run(...).");
    }

    private static String remedy(Effect<?> effect) {
        return switch (effect) {
            case Call call -> "provide(" + call.service().getSimpleName() + ".class, ...)";
            case Enum<?> constant -> "on(" + Clause.nameOf(constant) + ", ...)";
            default -> "on(" + Clause.nameOf(effect.getClass()) + ".class, ...)";
        };
    }
}
