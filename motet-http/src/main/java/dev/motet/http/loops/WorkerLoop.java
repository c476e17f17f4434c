package dev.motet.http.loops;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import org.jspecify.annotations.Nullable;

/**
 * One loop of a server, with the connections and requests that wait for their first turn on it. The guard covers every
 * field that is not volatile.
 *
 * <p>The loop is <i>overloaded</i> once the wait in its queue has stayed above the limit ({@code maxQueueDelay}) for a
 * further half of that limit. A burst does not cause that, however large, since only later arrivals are judged. It then
 * takes no request that would wait more than a fifth of the limit, until it has refused none for five seconds.
 */
public final class WorkerLoop extends Guard {
    /** A shorter queue is never a reason to refuse, however slow the handlers. */
    private static final int MIN_OVERLOAD_QUEUE_LENGTH = 32;

    private static final long RECOVERY_NANOS = 5_000_000_000L;
    private static final int OVERLOAD_DELAY_DIVISOR = 5;
    private static final long NEVER = Long.MIN_VALUE / 2;

    static {
        Classes.initialise(Fibers.class, MovableFiber.class);
    }

    /** Null where there are no loops, and fibers run on the JDK's scheduler. */
    public final @Nullable Scheduler scheduler;

    private final WorkerLoops group;
    private final Chain<MovableFiber> queue = new Chain<>();
    private int length;
    private long lateSince = NEVER;
    private long lastRefusal = NEVER;

    /** The turn that has been seen to last too long. */
    volatile long stalledTurn = -1;

    WorkerLoop(WorkerLoops group, @Nullable Scheduler scheduler) {
        this.group = group;
        this.scheduler = scheduler;
    }

    /** Whether one fiber has held the loop for some milliseconds, and still does. */
    boolean isStalled() {
        return scheduler instanceof CarrierScheduler real && real.switches() == stalledTurn && real.isRunningFiber();
    }

    /** This loop, or another if this one is stalled. */
    public WorkerLoop orAnotherIfStalled() {
        return isStalled() ? group.leastBusyOr(this) : this;
    }

    /** The length of the queue. It is only an estimate for a caller that has not taken the guard. */
    int length() {
        return length;
    }

    void enqueue(MovableFiber work, FiberStrand<?> fiber) {
        if (work.queuedAt == 0 && length >= MIN_OVERLOAD_QUEUE_LENGTH / 2) {
            work.queuedAt = Fibers.nanoTime();
        }
        lock();
        work.assign(this, fiber);
        queue.add(work);
        length++;
        unlock();
        group.noteWork();
    }

    /** False if {@code work} is not waiting here for {@code fiber}. */
    boolean take(MovableFiber work, Strand fiber) {
        lock();
        boolean taken = work.isAssignedTo(fiber) && queue.remove(work);
        if (taken && --length == 0) {
            lateSince = NEVER;
        }
        unlock();
        return taken;
    }

    /** Removes the oldest work from the queue, and takes it away from the fiber that was to do it. */
    @Nullable
    MovableFiber withdraw() {
        lock();
        MovableFiber work = queue.poll();
        if (work != null) {
            work.assign(this, null);
            length--;
        }
        unlock();
        return work;
    }

    private long longestWait(long now) {
        MovableFiber oldest = queue.first();
        return oldest == null || oldest.queuedAt == 0 ? 0 : now - oldest.queuedAt;
    }

    /** Whether work waits here for longer than an overloaded loop would allow. */
    public boolean hasBacklog() {
        if (length < MIN_OVERLOAD_QUEUE_LENGTH) {
            return false;
        }
        long now = Fibers.nanoTime();
        lock();
        long waited = longestWait(now);
        unlock();
        return waited > group.maxQueueNanos / OVERLOAD_DELAY_DIVISOR;
    }

    /** Whether a request that comes now is to be refused, since it would wait too long. The metrics count it if so. */
    public boolean refusesRequest() {
        if (length < MIN_OVERLOAD_QUEUE_LENGTH) {
            return false;
        }
        long now = Fibers.nanoTime();
        long limit = group.maxQueueNanos;
        lock();
        long waited = longestWait(now);
        lateSince = waited <= limit ? NEVER : lateSince == NEVER ? now : lateSince;
        boolean refuses = now - lastRefusal < RECOVERY_NANOS
                ? waited > limit / OVERLOAD_DELAY_DIVISOR
                : lateSince != NEVER && now - lateSince > limit / 2;
        lastRefusal = refuses ? now : lastRefusal;
        unlock();
        if (refuses) {
            group.refusals.increment();
        }
        return refuses;
    }
}
