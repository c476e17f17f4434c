package dev.motet.trace.internal;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Stepper;
import dev.motet.kernel.Strand;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Stepper} with which the inspector pauses, steps and locks one loop. While this is the loop's
 * {@code stepper}, the carrier runs one strand at a time, as {@link #holds} and {@link #next} say. The carrier removes
 * it once no order is left. An order takes effect at the loop's next switch point, and the call that gives it does not
 * wait for that.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>The guard covers the orders, and writes to {@code scheduler.stepper}. The rest belongs to the carrier.
 *   <li>No order is missed: it sets {@code news}, which the scheduler counts as work before it sleeps.
 *   <li>No timer fires while the clock is frozen. A thaw lets the clock catch up with the other loops', with which
 *       readings may be compared, and postpones every timer by as much.
 * </ul>
 */
final class LoopStepper extends Guard implements Stepper {
    /** The state of the loop under the inspector's orders. */
    enum Motion {
        RUNNING,
        /** Told to pause, but a fiber has yet to reach a switch point. */
        PAUSING,
        PAUSED,
        /** Runs until a fiber has had one turn. */
        STEPPING
    }

    /**
     * The state of a loop, as the inspector shows it.
     *
     * @param lockedTo the only fiber that may run
     * @param last while paused, the fiber whose step or breakpoint left it so
     */
    record Status(
            Motion motion,
            @Nullable Fiber<?> lockedTo,
            @Nullable Fiber<?> last,
            boolean atBreakpoint) {}

    private static final long THAWED = -1;

    private final CarrierScheduler scheduler;

    // The orders.
    private Motion motion = Motion.RUNNING;
    private @Nullable FiberStrand<?> lockedTo;
    private @Nullable Strand last;
    private boolean atBreakpoint;
    private volatile boolean news;

    /** Strands that are runnable but locked out, in their order. */
    private final ArrayDeque<Strand> lockedOut = new ArrayDeque<>(0);

    /** The value of {@code lockedTo} for which those were set aside. */
    private @Nullable FiberStrand<?> favoured;

    private volatile long frozenAt = THAWED;

    static {
        Classes.initialise(Motion.class);
    }

    private LoopStepper(CarrierScheduler scheduler) {
        this.scheduler = scheduler;
    }

    /** The one stepper of {@code loop}. */
    static LoopStepper of(CarrierScheduler loop) {
        if (loop.ownStepper.get() == null) {
            loop.ownStepper.compareAndSet(null, new LoopStepper(loop));
        }
        return (LoopStepper) Objects.requireNonNull(loop.ownStepper.get());
    }

    void pause() {
        order(() -> motion = motion == Motion.PAUSED ? motion : Motion.PAUSING);
    }

    /** Pauses on behalf of the calling fiber, which is on this loop and gives up its turn next. It will go on first. */
    void pauseAtCaller() {
        Strand caller = Strand.current();
        order(() -> {
            motion = Motion.PAUSING;
            last = caller;
            atBreakpoint = true;
        });
    }

    void resume() {
        order(() -> motion = Motion.RUNNING);
    }

    /** Pauses after one more turn of a fiber. Until one can run, time and IO go on. */
    void step() {
        order(() -> motion = Motion.STEPPING);
    }

    /** Lets only {@code fiber} run until it ends; null lets all. */
    void lockTo(@Nullable Fiber<?> fiber) {
        FiberStrand<?> strand = fiber == null ? null : Handles.strandOf(fiber);
        order(() -> lockedTo = strand);
    }

    /**
     * Has the carrier drop duplicates from its run queue, as any order does. Call this after reading stacks: the JDK
     * hands a runnable thread whose stack was read to its scheduler a second time, which would give it extra turns.
     */
    void tidy() {
        order(() -> {});
    }

    private void order(Runnable change) {
        lock();
        change.run();
        news = true;
        scheduler.stepper = this;
        unlock();
        scheduler.wake();
        LockSupport.unpark(scheduler.carrier());
    }

    Status status() {
        lock();
        Motion present = motion;
        FiberStrand<?> only = lockedTo;
        FiberStrand<?> stopped = motion == Motion.PAUSED && last != null ? last.fiber : null;
        boolean byBreakpoint = stopped != null && atBreakpoint;
        unlock();
        return new Status(
                present,
                only == null ? null : Handles.fiberOf(only),
                stopped == null ? null : Handles.fiberOf(stopped),
                byBreakpoint);
    }

    @Override
    public boolean hasNews() {
        return news;
    }

    @Override
    public long clock(long now) {
        long frozen = frozenAt;
        return frozen == THAWED ? now : frozen;
    }

    // What the carrier calls.

    @Override
    public boolean holds(Deque<Strand> runQueue) {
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

    private void regroup(Deque<Strand> runQueue, @Nullable Strand first) {
        Set<Strand> distinct = new LinkedHashSet<>(lockedOut);
        distinct.addAll(runQueue);
        lockedOut.clear();
        runQueue.clear();
        if (first != null && distinct.remove(first)) {
            runQueue.add(first);
        }
        runQueue.addAll(distinct);
    }

    @Override
    public @Nullable Strand next(Deque<Strand> runQueue) {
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
        scheduler.stepper = news || motion != Motion.RUNNING || lockedTo != null ? this : null;
        unlock();
        return strand;
    }

    /**
     * Whether a strand of {@code fiber} may run while the loop is locked. The poller, which has no fiber, always may,
     * since the favoured fiber may be waiting for it.
     */
    private boolean isFavoured(@Nullable FiberStrand<?> fiber) {
        return fiber == null || fiber == favoured || !fiber.isAlive();
    }

    private void thaw() {
        long frozen = frozenAt;
        if (frozen != THAWED) {
            frozenAt = THAWED; // first, so that a timer armed from outside just now is late rather than early
            scheduler.postponeTimers(scheduler.now() - frozen);
        }
    }

    /** True if there are new orders, or the fiber that the loop was locked to has ended. */
    @Override
    public boolean isDue() {
        return news || (favoured != null && !favoured.isAlive());
    }
}
