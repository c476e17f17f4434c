package dev.motet.trace.internal;

/** An exception with which the inspector refuses a request that it cannot carry out. The connection stays usable. */
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    Refusal(String message) {
        super(message, null, false, false);
    }
}
