package dev.motet.fiber;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A strand as a {@link SimulatedRun} knows it. Touched only on the run's carrier. */
final class Actor {
    final Strand strand;
    final int number;

    /** Whether the seed makes it lag behind the others. */
    final boolean slow;

    SimulatedScheduler home;
    boolean queued;

    /** While it is taking a lock: who has that. */
    @Nullable
    Supplier<@Nullable Object> holder;

    Actor(Strand strand, SimulatedScheduler home, int number, boolean slow) {
        this.strand = strand;
        this.home = home;
        this.number = number;
        this.slow = slow;
    }

    /** Between its turns: whether it waits for something that is not Motet's. */
    boolean isInStockCall() {
        return !queued
                && strand.waiter() == null
                && !strand.waitsForTurn()
                && strand.thread().isAlive();
    }

    /** Between its turns: whether it waits in one of the ways in which code usually waits for another thread. */
    boolean mayAwaitOutsider() {
        Waiter<?> waiter = strand.waiter();
        return waiter == null ? isInStockCall() : !queued && waiter.toString().equals(Futures.WAIT_REASON);
    }
}
