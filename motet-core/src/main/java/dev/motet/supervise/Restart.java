package dev.motet.supervise;

/** Which ends of a {@link Child} make its supervisor start it again. */
public enum Restart {
    /** None. Nor is it started again after a sibling's restart has stopped it. */
    NEVER,
    /** A failure. Returning, and being stopped or terminated, are not failures. */
    ON_ERROR,
    /** Any end, except that the supervisor itself stops or removes it. */
    ALWAYS
}
