package dev.motet.fiber;

import dev.motet.kernel.Wait;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One wait of one fiber or thread, for building synchronisation primitives. Motet's own channels, locks and sockets
 * park and wake in the same way. Unlike {@code LockSupport.park} it never wakes spuriously, and it settles the race
 * between a wake-up and a cancellation: exactly one of them wins, and each side learns which.
 *
 * <p>To build a primitive: call {@link Fibers#checkpoint}; if the operation is not ready, make a waiter, put it where
 * the other side will find it, and {@link #await}. The other side calls {@link #wake}. If that returns true, the wait is
 * certain to return the value, so ownership of an item or a permit may pass with it. If false, it tries the next
 * waiter. When {@code await} throws, take the waiter out of wherever you put it.
 *
 * @param <T> what the wait returns
 */
public sealed class Waiter<T extends @Nullable Object> {
    /**
     * A subclass that exists only because a sealed class needs one. {@code Waiter} is sealed in the API, so that
     * programs cannot extend it.
     */
    @SuppressWarnings("UnusedNestedClass")
    private static final class Sealing extends Waiter<Void> {
        Sealing() {
            super("nothing");
        }
    }

    private final Wait<T> wait;

    /**
     * Makes a wait for the calling fiber or thread.
     *
     * @param reason what it waits for, as shown in diagnostics: "a channel receive"
     */
    public Waiter(String reason) {
        wait = new Wait<>(reason);
    }

    /**
     * Waits to be woken, and returns the value. A waiter that is already woken returns at once, even in a cancelled
     * scope. Only the fiber or thread that made the waiter may call this.
     *
     * @throws Cancelled if cancellation came first
     * @throws java.util.concurrent.CancellationException on a plain thread, if an interrupt came first; the interrupt
     *     flag stays set
     */
    public T await() {
        return wait.await();
    }

    /** Like {@link #await()}, but wakes itself with {@code onTimeout} if nothing else has after {@code timeout}. */
    public T await(Duration timeout, T onTimeout) {
        return wait.await(timeout, onTimeout);
    }

    /**
     * Ends the wait with {@code value}, from any thread. Never waits and never switches.
     *
     * @return false, having done nothing, if the wait was already woken or cancelled
     */
    public boolean wake(T value) {
        return wait.wake(value);
    }

    /**
     * The first half of {@link #wake}, which decides the outcome. Waking can take a system call, so a caller that holds
     * a lock can claim under the lock and release after it. If this returns true, {@link #release} must follow.
     */
    public boolean claim(T value) {
        return wait.claim(value);
    }

    /** The second half of {@link #wake}: lets the waiting fiber run. */
    public void release() {
        wait.release();
    }

    /** Whether the wait has been neither woken nor cancelled. */
    public boolean isPending() {
        return wait.isPending();
    }

    /** The reason given to the constructor. */
    @Override
    public String toString() {
        return wait.toString();
    }
}
