package dev.motet.fiber;

import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Watcher;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A registration of a listener for the end of a fiber; see {@link Fiber#monitor}. Safe from any thread. */
public final class Monitor implements AutoCloseable {
    private final Consumer<Fiber<?>> listener;
    private final @Nullable FiberStrand<?> watching = Strand.current().fiber;
    private final Context context = FiberContext.capture(Strand.current()).withoutHandlers();
    private volatile boolean closed;

    /** The latest registration: a restart of a dead fiber makes a new one. */
    private volatile @Nullable Registration registration;

    Monitor(Consumer<Fiber<?>> listener) {
        this.listener = listener;
    }

    /** Registers with {@code fiber}. If that has ended, the listener is not registered and this returns false. */
    boolean watch(FiberStrand<?> fiber) {
        Registration latest = new Registration(fiber);
        registration = latest;
        return fiber.watch(latest);
    }

    private final class Registration extends Watcher {
        private boolean called;

        Registration(FiberStrand<?> fiber) {
            super(fiber, Monitor.this.watching);
        }

        @Override
        public boolean ended() {
            for (long since = 0; !closed; ) {
                try {
                    return context.runUnderOwnHandlers(this::callListener);
                } catch (OutOfMemoryError e) {
                    if (called) {
                        throw e;
                    }
                    since = MemoryReserve.beforeRetry(e, since);
                }
            }
            return false;
        }

        private boolean callListener() {
            Fiber<?> dead = Fiber.of(fiber);
            called = true;
            listener.accept(dead);
            return true;
        }

        @Override
        protected boolean followsRestarts() {
            return !closed;
        }

        @Override
        protected void follow(FiberStrand<?> successor) {
            watch(successor);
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
