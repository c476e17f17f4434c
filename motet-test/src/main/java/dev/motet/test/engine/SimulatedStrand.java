package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A strand as a {@link SimulatedRun} knows it. Touched only on the run's carrier. */
final class SimulatedStrand {
    final Strand strand;
    final int number;

    /** Whether the seed makes it lag behind the others. */
    final boolean slow;

    SimulatedScheduler home;
    boolean queued;

    /** While it is taking a lock: who has that. */
    @Nullable
    Supplier<@Nullable Strand> holder;

    SimulatedStrand(Strand strand, SimulatedScheduler home, int number, boolean slow) {
        this.strand = strand;
        this.home = home;
        this.number = number;
        this.slow = slow;
    }

    /** Between its turns: whether it waits for something that is not Motet's. */
    boolean isInStockCall() {
        return !queued
                && strand.currentWait() == null
                && !strand.waitsForTurn()
                && strand.thread().isAlive();
    }

    /** Between its turns: whether it waits in one of the ways in which code usually waits for another thread. */
    boolean mayAwaitOutsider() {
        Wait<?> wait = strand.currentWait();
        return wait == null ? isInStockCall() : !queued && wait.toString().equals(Wait.FOR_A_FUTURE);
    }
}
