package dev.motet.fiber;

import dev.motet.internal.Guard;
import dev.motet.internal.LoopControl;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * How the inspector pauses, steps and locks a loop. While {@code scheduler.braked} is set, the carrier runs one strand
 * at a time, as {@link #holds} and {@link #next} say; it clears the flag itself once no order is left.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>The guard covers the orders, and writes to {@code scheduler.braked}. The rest belongs to the carrier.
 *   <li>No order is missed: it sets {@code news}, which the scheduler counts as mail before it sleeps.
 *   <li>No timer fires while the clock is frozen. A thaw lets the clock catch up with the other loops', with which
 *       readings may be compared, and postpones every timer by as much.
 * </ul>
 */
final class Brake extends Guard implements LoopControl {
    private static final long THAWED = -1;

    private final Scheduler scheduler;

    // The orders.
    private Motion motion = Motion.RUNNING;
    private @Nullable Fiber<?> lockedTo;
    private @Nullable Strand last;
    private boolean atBreakpoint;
    private volatile boolean news;

    /** Strands that are runnable but locked out, in their order. */
    private final ArrayDeque<Strand> lockedOut = new ArrayDeque<>(0);

    /** The value of {@code lockedTo} for which those were set aside. */
    private @Nullable Fiber<?> favoured;

    private volatile long frozenAt = THAWED;

    Brake(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    @Override
    public void pause() {
        order(() -> motion = motion == Motion.PAUSED ? motion : Motion.PAUSING);
    }

    @Override
    public void pauseAtCaller() {
        Strand caller = Strand.current();
        order(() -> {
            motion = Motion.PAUSING;
            last = caller;
            atBreakpoint = true;
        });
    }

    @Override
    public void resume() {
        order(() -> motion = Motion.RUNNING);
    }

    @Override
    public void step() {
        order(() -> motion = Motion.STEPPING);
    }

    @Override
    public void lockTo(@Nullable Fiber<?> fiber) {
        order(() -> lockedTo = fiber);
    }

    /**
     * To be called after reading stacks. The JDK hands a runnable thread whose stack was read to its scheduler a second
     * time, which would give it extra turns; any order has the carrier drop such doubles.
     */
    void tidy() {
        order(() -> {});
    }

    private void order(Runnable change) {
        lock();
        change.run();
        news = true;
        scheduler.braked = true;
        unlock();
        scheduler.wake();
        LockSupport.unpark(scheduler.carrier());
    }

    @Override
    public Status status() {
        lock();
        try {
            Fiber<?> stopped = motion == Motion.PAUSED && last != null ? last.fiber : null;
            return new Status(motion, lockedTo, stopped, stopped != null && atBreakpoint);
        } finally {
            unlock();
        }
    }

    boolean hasNews() {
        return news;
    }

    /** The loop's time, given the driver's. */
    long clock(long now) {
        long frozen = frozenAt;
        return frozen == THAWED ? now : frozen;
    }

    // What the carrier calls.

    /** Takes in the orders. If the loop is paused, sleeps until there may be more, and returns true. */
    boolean holds(ArrayDeque<Strand> runQueue) {
        lock();
        boolean changed = news;
        news = false;
        if (lockedTo != null && !lockedTo.isAlive()) {
            lockedTo = null;
            changed = true;
        }
        favoured = lockedTo;
        Strand first = atBreakpoint ? last : null;
        if (motion == Motion.PAUSING) {
            frozenAt = scheduler.now();
            motion = Motion.PAUSED;
        }
        boolean paused = motion == Motion.PAUSED;
        if (!paused) {
            last = null;
            atBreakpoint = false;
        }
        unlock();
        if (changed) {
            regroup(runQueue, first);
        }
        if (paused) {
            Thread.interrupted(); // a stray interrupt would make every park return at once
            LockSupport.park(this);
        }
        return paused;
    }

    private void regroup(ArrayDeque<Strand> runQueue, @Nullable Strand first) {
        Set<Strand> distinct = new LinkedHashSet<>(lockedOut);
        distinct.addAll(runQueue);
        lockedOut.clear();
        runQueue.clear();
        if (first != null && distinct.remove(first)) {
            runQueue.add(first);
        }
        runQueue.addAll(distinct);
    }

    /** Takes the strand that is to run now, if there is one, from the queue. */
    @Nullable
    Strand next(ArrayDeque<Strand> runQueue) {
        Strand strand;
        while ((strand = runQueue.poll()) != null && favoured != null && !isFavoured(strand.fiber)) {
            lockedOut.add(strand);
        }
        lock();
        boolean isStep = motion == Motion.STEPPING && strand != null && strand.fiber != null;
        if (isStep) {
            motion = Motion.PAUSING;
            last = strand;
            news = true;
        }
        unlock();
        if (!isStep) {
            thaw();
        }
        lock();
        scheduler.braked = news || motion != Motion.RUNNING || lockedTo != null;
        unlock();
        return strand;
    }

    /** The poller has no fiber, and the favoured one may be waiting for it. */
    private boolean isFavoured(@Nullable Fiber<?> fiber) {
        return fiber == null || fiber == favoured || !fiber.isAlive();
    }

    private void thaw() {
        long frozen = frozenAt;
        if (frozen != THAWED) {
            frozenAt = THAWED; // first, so that a timer armed from outside just now is late rather than early
            scheduler.timers.postpone(scheduler.now() - frozen);
        }
    }

    /** Whether the carrier should come back at once: there are orders, or the fiber that held the lock has ended. */
    boolean isDue() {
        return news || (favoured != null && !favoured.isAlive());
    }
}
