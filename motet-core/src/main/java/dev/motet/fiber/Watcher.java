package dev.motet.fiber;

import dev.motet.internal.Chain;
import org.jspecify.annotations.Nullable;

/** Something to be told when a fiber ends. The guard of that fiber's strand covers the links. */
abstract class Watcher extends Chain.Link<Watcher> {
    final Fiber<?> fiber;

    /** The fiber on whose behalf this watches. If it is the parent, and takes the news, a failure is handled. */
    final @Nullable Fiber<?> watching;

    Watcher(Fiber<?> fiber, @Nullable Fiber<?> watching) {
        this.fiber = fiber;
        this.watching = watching;
    }

    /** Called once, with no lock held. Returns whether the news was taken. */
    abstract boolean ended();

    final void withdraw() {
        fiber.life.unwatch(this);
    }

    /** The watcher for the fiber that replaces a dead one, if this one carries over. */
    @Nullable
    Watcher forSuccessor(Fiber<?> successor) {
        return null;
    }
}
