package dev.motet.fiber;

import dev.motet.internal.Chain;

/** An entry in a {@link TimerWheel}, which guards its fields. */
abstract class Timer extends Chain.Link<Timer> {
    static final int UNARMED = -1;

    long deadline;
    int slot = UNARMED;

    /** Runs on the bare carrier, so it must not wait, take a lock, or call user code. */
    abstract void expire();
}
