package dev.motet.kernel;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/** Something to be told when a fiber ends. The guard of that fiber's strand covers the links. */
public abstract class Watcher extends Chain.Link<Watcher> {
    protected final FiberStrand<?> fiber;

    /** The fiber on whose behalf this watches. If it is the parent, and takes the news, a failure is handled. */
    final @Nullable FiberStrand<?> watching;

    protected Watcher(FiberStrand<?> fiber, @Nullable FiberStrand<?> watching) {
        this.fiber = fiber;
        this.watching = watching;
    }

    /** Called once, with no lock held. Returns whether the news was taken. What it throws is logged. */
    public abstract boolean ended();

    public final void withdraw() {
        fiber.unwatch(this);
    }

    /** Whether it carries over to the fiber that replaces a dead one, by way of {@link #follow}. */
    protected boolean followsRestarts() {
        return false;
    }

    protected void follow(FiberStrand<?> successor) {}
}
