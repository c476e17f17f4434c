package dev.motet.sync;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.Holding;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.kernel.WaitTarget;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A lock that is given out in order of arrival. Unlike {@code synchronized} it follows Motet's cancellation: {@link
 * #lock} either takes it and returns, or does not and throws. Only that and {@code withLock} are waits. Fibers of any
 * loops, and plain threads, may share one. An unlock happens-before the next lock.
 *
 * <p>The lock belongs to the fiber, plain thread, generator or continuation that took it. A generator or continuation
 * that the holder resumes counts as the holder too, like a method that it calls, but cannot suspend while it uses the
 * lock in that way.
 *
 * <p>A wait that could never end is refused with an {@code IllegalStateException}. That happens if a fiber waits for a
 * lock that its own suspended generator holds, or if a block on a thread pool or a nested {@code run} waits for a lock
 * that its caller holds.
 *
 * <p>A fiber or a block on a thread pool that ends with the lock held releases it. If a plain thread ends so, the next
 * {@code lock} or {@code tryLock} frees it.
 */
public final class Mutex {
    /**
     * One holder's ownership of the lock, with its count of nested locks. Touched only by that holder, and by
     * coroutines inside it.
     */
    final class Ownership extends Holding {
        /** A further lock by a coroutine inside the holder, which was taken when there were {@code holdsBefore}. */
        private record Borrow(
                Loan loan, long holdsBefore, @Nullable Borrow outer) {}

        private long holds = 1;
        private @Nullable Borrow borrow;

        private Ownership(Strand holder) {
            super(holder);
        }

        private void lockAgain(Strand caller) {
            if (caller != holder()) {
                borrow = new Borrow(lendTo(caller), holds, borrow);
            }
            holds++;
        }

        private void unlockOnce() {
            holds--;
            if (borrow != null && borrow.holdsBefore == holds) {
                borrow.loan.giveBack();
                borrow = borrow.outer;
            }
            if (holds == 0) {
                giveUp(this);
            }
        }

        @Override
        protected void abandoned() {
            giveUp(this);
        }
    }

    private final boolean reentrant;
    private final Semaphore permit = new Semaphore(
            1, new WaitTarget("Mutex", () -> Stream.ofNullable(holder()).toList()));

    /** Set by whoever got the permit, and cleared before the permit is released. */
    private volatile @Nullable Ownership ownership;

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
     * @throws IllegalStateException if the caller holds it and it is not {@link #reentrant}, or the holder cannot
     *     let go while the caller waits
     */
    public void lock() {
        Strand caller = Strand.current();
        Ownership own = ownershipOf(caller);
        if (own == null) {
            acquire(new Ownership(caller));
            return;
        }
        Fibers.checkpoint();
        if (!reentrant) {
            throw new IllegalStateException(own.holder() + " already holds this mutex and would wait for itself."
                    + " Use withLock, which nests, or Mutex.reentrant().");
        }
        own.lockAgain(caller);
    }

    /** Takes the lock if it is free, or is reentrant and the caller's. Works in a cancelled scope. */
    public boolean tryLock() {
        Strand caller = Strand.current();
        Ownership own = reentrant ? ownershipOf(caller) : null;
        if (own != null) {
            own.lockAgain(caller);
            return true;
        }
        reclaim();
        Ownership next = new Ownership(caller);
        boolean taken = permit.tryAcquire();
        if (taken) {
            own(next);
        }
        return taken;
    }

    /**
     * Undoes one lock. Never waits.
     *
     * @throws IllegalStateException unless the caller holds the lock
     */
    public void unlock() {
        checkHeld("unlock it").unlockOnce();
    }

    /** Runs {@code block} with the lock, and unlocks however it ends. If the caller holds the lock, it keeps it. */
    public <T extends @Nullable Object, X extends Exception> T withLock(Block<T, X> block) throws X {
        Strand caller = Strand.current();
        Ownership own = ownershipOf(caller);
        if (own != null) {
            Fibers.checkpoint();
            return own.use(caller, block);
        }
        acquire(new Ownership(caller));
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

    /** Gives this mutex the name by which fiber dumps show it, and returns it. */
    public Mutex named(String name) {
        permit.named(name);
        return this;
    }

    /** A new condition to wait for under this mutex. */
    public Condition newCondition() {
        return new Condition(this);
    }

    /** Whether anyone holds the lock. */
    public boolean isLocked() {
        return permit.available() == 0;
    }

    /** Whether the caller holds the lock, or is a generator or continuation that the holder is resuming. */
    public boolean isHeldByCaller() {
        return ownershipOf(Strand.current()) != null;
    }

    private @Nullable Ownership ownershipOf(Strand caller) {
        Ownership present = ownership;
        return present != null && present.isOpenTo(caller) ? present : null;
    }

    Ownership checkHeld(String attempt) {
        Strand caller = Strand.current();
        Ownership present = ownership;
        if (present == null || !present.isOpenTo(caller)) {
            throw new IllegalStateException(caller + " does not hold this mutex ("
                    + (present == null ? "nobody" : present.holder()) + " does), so it cannot " + attempt
                    + ". Lock it first; for a permit that another may release, use a Semaphore.");
        }
        return present;
    }

    /** Waits for the lock, and gives it to the holder of {@code next}. */
    void acquire(Ownership next) {
        reclaim();
        Ownership present = ownership;
        if (present != null && present.isHeldUpBy(Strand.current())) {
            Fibers.checkpoint();
            throw new IllegalStateException(present.holder() + " holds this mutex, and cannot let go while "
                    + Strand.current() + " waits for it. Finish or close the generator first, or take the lock only"
                    + " inside the work that is handed on.");
        }
        Simulator simulator = Simulator.current();
        if (simulator == null) {
            permit.acquire();
        } else {
            simulator.takeLock(permit::acquire, this::holder);
        }
        own(next);
    }

    private @Nullable Strand holder() {
        Ownership present = ownership;
        return present == null ? null : present.holder();
    }

    private void own(Ownership next) {
        try {
            next.register();
        } catch (OutOfMemoryError e) {
            permit.release();
            throw e;
        }
        ownership = next;
    }

    /** Lets go, however often the lock is held. {@link #acquire} can take the same ownership up again. */
    void giveUp(Ownership own) {
        own.unregister();
        ownership = null;
        permit.release();
    }

    /** Frees the lock if a plain thread has ended with it. Unlike a fiber, such a thread gives no notice of its end. */
    private void reclaim() {
        Strand holder = holder();
        if (holder != null
                && CallChain.base(holder) instanceof ThreadStrand plain
                && !plain.thread().isAlive()) {
            Holding.abandonAll(plain);
        }
    }
}
