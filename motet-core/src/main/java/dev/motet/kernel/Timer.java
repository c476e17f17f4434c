package dev.motet.kernel;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/**
 * An entry in a {@link TimerWheel}, whose guard covers its fields. A deadline moves only when its owner arms the timer
 * again, or when the inspector has paused the loop.
 */
public abstract class Timer extends Chain.Link<Timer> {
    static final int UNARMED = -1;

    public long deadline;
    int slot = UNARMED;

    /**
     * Called when the deadline has come. It runs on the carrier itself, so it must not wait, take a lock, or call user
     * code.
     */
    public abstract void expire();

    /** For fiber dumps: the {@link Wait} that this will wake or the {@link Scope} that it will cancel, if either. */
    public @Nullable Object subject() {
        return null;
    }
}
