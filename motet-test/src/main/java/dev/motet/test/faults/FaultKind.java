package dev.motet.test.faults;

/** The kinds of fault. The public {@code Faults.Kind} has the same ones, and is matched by name. */
public enum FaultKind {
    PARTITION,
    DELAY,
    RESET,
    CRASH,
    PAUSE,
    CLOCK_SKEW,
    DISK
}
