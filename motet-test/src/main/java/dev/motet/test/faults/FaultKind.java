package dev.motet.test.faults;

/** The public {@code Faults} has the same kinds, by name. */
public enum FaultKind {
    PARTITION,
    DELAY,
    RESET,
    CRASH,
    PAUSE,
    CLOCK_SKEW,
    DISK
}
