package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/**
 * Stops a thread or fiber where it does not wait: at a switch point, in a loop that spins, or while the disk works. The
 * other fibers of its loop stay stopped meanwhile, as they would on a real loop; only other loops and threads run.
 */
public final class Preemption {
    /** What {@code Thread.yield} and {@code onSpinWait} count for, in switch points. */
    private static final int HINT = 50;

    /** A strand that passes so many switch points with no wait is taken to spin, and from then on loses time. */
    private static final int SPIN_STREAK = 50_000;

    private static final int POINTS_PER_LOSS = 1000;
    private static final long LEAST_LOSS = 1000;
    private static final long USUAL_MOST_LOSS = 1_000_000;

    private static final long MOST_LOSS_AT_A_HINT = 1_000_000_000;

    private final SimulatedRun run;

    Preemption(SimulatedRun run) {
        this.run = run;
    }

    /** The caller is at a lock, an atomic or a volatile field. */
    public void switchPoint() {
        SimulatedStrand self = stoppable();
        if (self == null) {
            return;
        }
        if (++self.streak >= SPIN_STREAK && self.streak % POINTS_PER_LOSS == 0) {
            loseTime(self, USUAL_MOST_LOSS);
        } else if (self.countdown-- <= 0) {
            // The longer a strand computes, the less often it is stopped, which bounds the cost of a long loop.
            self.turnBits = SeededRandom.mix(self.turnBits) | 1;
            self.countdown = run.queue.countdown(self.turnBits);
            if (run.queue.hasRivalOf(self.home) && !run.isUnwinding()) {
                interrupt(self, "is preempted", 0);
            }
        }
    }

    /** The caller says that it waits for another thread by spinning. Returns whether time has passed. */
    public boolean spinHint() {
        SimulatedStrand self = stoppable();
        if (self == null) {
            return false;
        }
        self.streak += HINT;
        if (self.streak < SPIN_STREAK) {
            switchPoint();
            return false;
        }
        loseTime(self, Math.clamp(self.spunFor / 256, USUAL_MOST_LOSS, MOST_LOSS_AT_A_HINT));
        return true;
    }

    private void loseTime(SimulatedStrand self, long most) {
        run.threads.throwIfEnding();
        long nanos = Math.clamp(self.spunFor, LEAST_LOSS, most);
        self.spunFor += nanos;
        interrupt(self, "spins", nanos);
    }

    /** Keeps the caller, and its loop, busy for {@code nanos}. */
    public void occupy(String verb, long nanos) {
        SimulatedStrand self = stoppable();
        if (self != null && nanos > 0) {
            run.threads.throwIfEnding();
            interrupt(self, verb, nanos);
            self.streak = 0;
        }
    }

    /** Null in a class initialiser, where the JVM cannot unmount a thread, and for what checks invariants. */
    private @Nullable SimulatedStrand stoppable() {
        SimulatedStrand self = run.stepping;
        return self == null || run.setUp.isUnderWay() || self.home.checksInvariants ? null : self;
    }

    private static void interrupt(SimulatedStrand self, String verb, long nanos) {
        self.interruption = verb;
        self.interruptedFor = nanos;
        try {
            Thread.yield();
        } finally {
            self.interruption = null;
        }
    }
}
