package dev.motet.sync;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Guard;
import dev.motet.kernel.Wait;
import org.jspecify.annotations.Nullable;

/**
 * A signal for one waiter, like an auto-reset event. Any fiber or thread may signal it, and signals that nobody has
 * taken yet merge into the first. Each {@link #await} takes one and so re-arms the event. To wake many at once, close a
 * {@link Channel} that they receive from.
 *
 * <p>A signal happens-before the {@code await} that takes it, even if it was merged.
 *
 * @param <T> what a signal carries
 */
public final class Event<T extends @Nullable Object> {
    private record Signal<T extends @Nullable Object>(T value) {}

    // Invariant, under the guard: no signal is kept while a waiter is pending.
    private final Guard guard = new Guard();
    private @Nullable Signal<T> kept;
    private @Nullable Wait<T> waiter;

    /** An event that has not been signalled. */
    public Event() {}

    /** Makes the present or next {@link #await} return {@code value}, unless a signal is kept already. Never waits. */
    public void signal(T value) {
        Signal<T> signal = new Signal<>(value);
        guard.lock();
        Wait<T> woken = waiter != null && waiter.claim(value) ? waiter : null;
        waiter = null;
        if (woken == null && kept == null) {
            kept = signal;
        }
        guard.unlock();
        if (woken != null) {
            woken.release();
        }
    }

    /**
     * Takes a signal, waiting for one if need be. A wait that is cancelled takes none.
     *
     * @throws IllegalStateException if another fiber or thread is waiting
     */
    public T await() {
        Fibers.checkpoint();
        Wait<T> self = new Wait<>("an event");
        guard.lock();
        Signal<T> signal = kept;
        kept = null;
        boolean occupied = waiter != null && waiter.isPending();
        if (signal == null && !occupied) {
            waiter = self;
        }
        guard.unlock();
        if (occupied) {
            throw new IllegalStateException("Another fiber already awaits this event, which serves one at a time."
                    + " For several waiters, use a Channel or a Condition.");
        }
        return signal != null ? signal.value() : self.await();
    }

    /** Whether a signal is kept for the next {@link #await}. */
    public boolean isSignalled() {
        guard.lock();
        boolean signalled = kept != null;
        guard.unlock();
        return signalled;
    }
}
