package dev.motet.fiber;

import java.lang.System.Logger.Level;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A standing request to be told when a fiber ends; see {@link Fiber#monitor}. Safe from any thread. */
public final class Monitor implements AutoCloseable {
    private final Consumer<Fiber<?>> listener;
    private final @Nullable Fiber<?> watching = Strand.current().fiber;
    private volatile boolean closed;

    /** The latest registration: a restart of a dead fiber makes a new one. */
    private volatile @Nullable Registration registration;

    Monitor(Consumer<Fiber<?>> listener) {
        this.listener = listener;
    }

    final class Registration extends Watcher {
        Registration(Fiber<?> fiber) {
            super(fiber, Monitor.this.watching);
            registration = this;
        }

        @Override
        boolean ended() {
            if (closed) {
                return false;
            }
            try {
                listener.accept(fiber);
                return true;
            } catch (Throwable e) {
                Loop.LOG.log(Level.ERROR, "A monitor of " + fiber + " threw", e);
                return false;
            }
        }

        @Override
        @Nullable
        Watcher forSuccessor(Fiber<?> successor) {
            return closed ? null : new Registration(successor);
        }
    }

    /** Withdraws the request. A call of the listener that has begun on another thread goes on. */
    @Override
    public void close() {
        closed = true;
        Registration latest = registration;
        if (latest != null) {
            latest.withdraw();
        }
    }
}
