package dev.motet.sync;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Monitor;
import dev.motet.internal.Simulator;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A lock that belongs to a fiber, or to a plain thread, and is given out in order of arrival. Unlike {@code
 * synchronized} it follows Motet's cancellation: {@link #lock} either takes it and returns, or does not and throws.
 * Only that and {@code withLock} are waits. Fibers of any loops, and plain threads, may share one.
 *
 * <p>A fiber that ends with the lock held gives it up. If a plain thread does that, the next {@code lock} or {@code
 * tryLock} frees it. An unlock happens-before the next lock.
 */
public final class Mutex {
    private final boolean reentrant;
    private final Semaphore permit = new Semaphore(1);

    /** Set by whoever got the permit. Whoever clears it releases the permit. */
    private final AtomicReference<@Nullable Object> owner = new AtomicReference<>();

    // Touched only by the owner.
    private long holds;
    private @Nullable Monitor ownersEnd;

    private Mutex(boolean reentrant) {
        this.reentrant = reentrant;
    }

    /** A mutex whose owner may nest {@link #withLock}, but for which a second {@link #lock} is a mistake. */
    public static Mutex create() {
        return new Mutex(false);
    }

    /** A mutex that its owner may lock again. Each lock then needs its own unlock. */
    public static Mutex reentrant() {
        return new Mutex(true);
    }

    /**
     * Takes the lock, waiting for it if need be.
     *
     * @throws IllegalStateException if the caller holds it and it is not {@link #reentrant}
     */
    public void lock() {
        if (!isHeldByCaller()) {
            acquire(1);
            return;
        }
        Fibers.checkpoint();
        if (!reentrant) {
            throw new IllegalStateException(Owners.current() + " already holds this mutex and would wait for itself."
                    + " Use withLock, which nests, or Mutex.reentrant().");
        }
        holds++;
    }

    /** Takes the lock if it is free, or is reentrant and the caller's. Works in a cancelled scope. */
    public boolean tryLock() {
        if (reentrant && isHeldByCaller()) {
            holds++;
            return true;
        }
        reclaim();
        boolean taken = permit.tryAcquire();
        if (taken) {
            own(1);
        }
        return taken;
    }

    /**
     * Undoes one lock. Never waits.
     *
     * @throws IllegalStateException unless the caller holds the lock
     */
    public void unlock() {
        checkHeld("unlock it");
        if (--holds == 0) {
            giveUp();
        }
    }

    /** Runs {@code block} with the lock, and unlocks however it ends. If the caller holds the lock, it keeps it. */
    public <T extends @Nullable Object, X extends Exception> T withLock(Block<T, X> block) throws X {
        if (isHeldByCaller()) {
            Fibers.checkpoint();
            return block.run();
        }
        acquire(1);
        try {
            return block.run();
        } finally {
            unlock();
        }
    }

    /** Like {@link #withLock(Block)}, with no result. */
    public <X extends Exception> void withLock(Action<X> action) throws X {
        withLock(action.asBlock());
    }

    /** A new condition to wait for under this mutex. */
    public Condition newCondition() {
        return new Condition(this);
    }

    /** Whether anyone holds the lock. */
    public boolean isLocked() {
        return permit.available() == 0;
    }

    /** Whether the calling fiber, or plain thread, holds the lock. */
    public boolean isHeldByCaller() {
        return owner.get() == Owners.current();
    }

    void checkHeld(String attempt) {
        Object holder = owner.get();
        if (holder != Owners.current()) {
            throw new IllegalStateException(Owners.current() + " does not hold this mutex ("
                    + (holder == null ? "nobody" : holder) + " does), so it cannot " + attempt
                    + ". Lock it first; for a permit that another may release, use a Semaphore.");
        }
    }

    void acquire(long count) {
        reclaim();
        Simulator simulator = Simulator.current();
        if (simulator == null) {
            permit.acquire();
        } else {
            simulator.takeLock(permit::acquire, owner::get);
        }
        own(count);
    }

    private void own(long count) {
        Object self = Owners.current();
        holds = count;
        ownersEnd = self instanceof Fiber<?> fiber ? fiber.monitor(this::ownerEnded) : null;
        owner.set(self);
    }

    private void ownerEnded(Fiber<?> fiber) {
        if (owner.get() == fiber) {
            giveUp();
        }
    }

    /** Lets go however often the lock is held, and returns how often that was. */
    long giveUp() {
        long count = holds;
        if (ownersEnd != null) {
            ownersEnd.close();
            ownersEnd = null;
        }
        owner.set(null);
        permit.release();
        return count;
    }

    private void reclaim() {
        if (owner.get() instanceof Thread thread && !thread.isAlive() && owner.compareAndSet(thread, null)) {
            permit.release();
        }
    }
}
