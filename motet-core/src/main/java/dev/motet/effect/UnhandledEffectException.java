package dev.motet.effect;

/** Thrown by {@link Effects#perform} when no handler in force answers the effect. */
public final class UnhandledEffectException extends RuntimeException {
    private static final long serialVersionUID = 1;

    UnhandledEffectException(Effect<?> effect) {
        super("No handler for " + effect + ". Run this code under handlers().on("
                + effect.getClass().getSimpleName() + ".class, ...).run(...).");
    }
}
