package dev.motet.fiber;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/** An entry in a {@link TimerWheel}, which guards its fields. Only a paused loop moves a deadline unasked. */
abstract class Timer extends Chain.Link<Timer> {
    static final int UNARMED = -1;

    long deadline;
    int slot = UNARMED;

    /** Runs on the bare carrier, so it must not wait, take a lock, or call user code. */
    abstract void expire();

    /** For fiber dumps: the {@link Waiter} that this will wake or the {@link Scope} that it will cancel, if either. */
    @Nullable
    Object subject() {
        return null;
    }
}
