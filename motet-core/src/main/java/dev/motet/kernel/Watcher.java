package dev.motet.kernel;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/** A callback for the end of one fiber. The guard of that fiber's strand covers the links. */
public abstract class Watcher extends Chain.Link<Watcher> {
    protected final FiberStrand<?> fiber;

    /**
     * The fiber on whose behalf this watches. If that is the parent, and {@link #ended} returns true, a failure counts
     * as handled.
     */
    final @Nullable FiberStrand<?> watching;

    protected Watcher(FiberStrand<?> fiber, @Nullable FiberStrand<?> watching) {
        this.fiber = fiber;
        this.watching = watching;
    }

    /**
     * Called once when the fiber has ended, with no lock held. Returns whether the outcome has been handed to someone.
     * What it throws is logged.
     */
    public abstract boolean ended();

    public final void withdraw() {
        fiber.unwatch(this);
    }

    /** Whether this watcher is carried over, by {@link #follow}, to the new fiber that restarts a dead one. */
    protected boolean followsRestarts() {
        return false;
    }

    protected void follow(FiberStrand<?> successor) {}
}
