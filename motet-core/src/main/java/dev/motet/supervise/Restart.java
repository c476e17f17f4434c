package dev.motet.supervise;

/** The policy that says after which kinds of end a supervisor starts a {@link Child} again. */
public enum Restart {
    /** The child is never restarted, not even after a sibling's restart has stopped it. */
    NEVER,
    /** The child is restarted after a failure. Returning, and being stopped or terminated, are not failures. */
    ON_ERROR,
    /** The child is restarted after any end, unless the supervisor itself stops or removes it. */
    ALWAYS
}
