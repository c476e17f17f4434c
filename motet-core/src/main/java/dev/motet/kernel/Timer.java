package dev.motet.kernel;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/** An entry in a {@link TimerWheel}, which guards its fields. Only a paused loop moves a deadline unasked. */
public abstract class Timer extends Chain.Link<Timer> {
    static final int UNARMED = -1;

    public long deadline;
    int slot = UNARMED;

    /** Runs on the bare carrier, so it must not wait, take a lock, or call user code. */
    public abstract void expire();

    /** For fiber dumps: the {@link Wait} that this will wake or the {@link Scope} that it will cancel, if either. */
    public @Nullable Object subject() {
        return null;
    }
}
