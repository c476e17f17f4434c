package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.test.agent.Agent;
import dev.motet.test.agent.JdkInternals;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A strand as a {@link SimulatedRun} knows it. Touched only on the run's carrier. */
final class SimulatedStrand extends Contender {
    final Strand strand;
    SimulatedScheduler home;

    /** Its home when it was last queued. A coroutine changes homes. */
    SimulatedScheduler queuedOn;

    /** While it is taking a lock: who has that. */
    @Nullable
    Supplier<@Nullable Strand> holder;

    /** The event that made it runnable, and its own last one. */
    @Nullable
    Event cause;

    @Nullable
    Event lastEvent;

    /** Why it has stopped where it does not wait, in words; meanwhile nothing else of its loop runs. */
    @Nullable
    String interruption;

    /** How long that lasts, in nanoseconds. */
    long interruptedFor;

    /** The preemption points that it may pass before it is preempted. */
    int countdown;

    /** The preemption points that it has passed since it last waited, and the time that it has lost to them. */
    long streak;

    long spunFor;

    /** Whether it is listed among those that wait on a monitor. */
    boolean onMonitor;

    /** The object in whose {@code wait} it is. */
    @Nullable
    Object waitsOn;

    SimulatedStrand(Strand strand, SimulatedScheduler home, int number) {
        super(number);
        this.strand = strand;
        this.home = home;
        this.queuedOn = home;
    }

    /** Between its turns: whether it waits for something that is not Motet's. */
    boolean isInOrdinaryCall() {
        return !queued
                && strand.currentWait() == null
                && !strand.waitsForTurn()
                && strand.thread().isAlive();
    }

    /** Between its turns: whether it waits in one of the ways in which code usually waits for another thread. */
    boolean mayAwaitExternalThread() {
        Wait<?> wait = strand.currentWait();
        return wait == null ? isInOrdinaryCall() : !queued && wait.toString().equals(Wait.FOR_A_FUTURE);
    }

    /** Between its turns: what its ordinary Java call waits for, as far as the JDK says. */
    String ordinaryWait() {
        Thread thread = strand.thread();
        if (!Agent.isInstalled()) {
            return "waits in ordinary Java code";
        }
        if (JdkInternals.waitsOnMonitor(thread)) {
            return thread.getState() == Thread.State.BLOCKED ? "waits to enter a monitor" : "waits to be notified";
        }
        return switch (LockSupport.getBlocker(thread)) {
            case null -> thread.getState() == Thread.State.TIMED_WAITING ? "sleeps" : "waits in ordinary Java code";
            case WaitQueue queue -> queue.verb;
            case AbstractOwnableSynchronizer lock when Locks.isLock(lock) -> "waits for a lock";
            case AbstractOwnableSynchronizer _ -> "waits for a thread, a latch or a permit";
            case Condition _ -> "waits for a condition";
            case Future<?> _ -> "waits for a future";
            case ForkJoinPool _ -> "waits for a task";
            default -> "waits in ordinary Java code";
        };
    }
}
