package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/**
 * The preemption of a thread or fiber where it does not wait: at a preemption point, in a loop that spins, or while the disk
 * works. The other fibers of its loop stay stopped meanwhile, as they would on a real loop; only other loops and threads run.
 */
public final class Preemption {
    /** What {@code Thread.yield} and {@code onSpinWait} count for, in preemption points. */
    private static final int POINTS_PER_SPIN_HINT = 50;

    /**
     * A strand that passes this many preemption points with no wait is taken to spin. Simulated time then passes while it runs,
     * which is called a loss.
     */
    private static final int POINTS_BEFORE_SPINNING = 50_000;

    private static final int POINTS_PER_LOSS = 1000;
    private static final long MIN_LOSS_NANOS = 1000;
    private static final long MAX_LOSS_NANOS = 1_000_000;

    private static final long MAX_LOSS_AT_HINT_NANOS = 1_000_000_000;

    private final SimulatedRun run;

    Preemption(SimulatedRun run) {
        this.run = run;
    }

    /** The caller is at a lock, an atomic or a volatile field. */
    public void preemptionPoint() {
        SimulatedStrand self = stoppable();
        if (self == null) {
            return;
        }
        if (++self.streak >= POINTS_BEFORE_SPINNING && self.streak % POINTS_PER_LOSS == 0) {
            loseTime(self, MAX_LOSS_NANOS);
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
        self.streak += POINTS_PER_SPIN_HINT;
        if (self.streak < POINTS_BEFORE_SPINNING) {
            preemptionPoint();
            return false;
        }
        loseTime(self, Math.clamp(self.spunFor / 256, MAX_LOSS_NANOS, MAX_LOSS_AT_HINT_NANOS));
        return true;
    }

    private void loseTime(SimulatedStrand self, long most) {
        run.threads.throwIfEnding();
        long nanos = Math.clamp(self.spunFor, MIN_LOSS_NANOS, most);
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
