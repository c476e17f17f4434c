package dev.motet.kernel;

/**
 * The reason why a scope is cancelled. It is recorded at the moment of cancellation, and a later cause does not replace
 * it.
 */
public enum CancelCause {
    DEADLINE("its deadline has passed"),
    CANCEL_CALL("cancel() was called on it"),
    FIBER_ORDER("its fiber was told to end or restart"),
    FOREIGN_INTERRUPT("its thread was interrupted from outside"),
    CHILD_FAILURE("a fiber in it has failed"),
    ESCAPE("an escape is leaving it"),
    RESUMER("its coroutine was closed, or the caller of that was cancelled");

    /** The message of the {@code Cancelled} signal. It is made once, so that throwing a signal builds no text. */
    public final String message;

    CancelCause(String because) {
        message = "This scope is cancelled: ".concat(because).concat(". Let this signal pass.");
    }
}
