package dev.motet.test.engine;

import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Strand;
import dev.motet.test.agent.JdkInternals;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The monitors and the JDK's locks of one run, under the agent. They stay real, so they work in the JDK's own classes too.
 *
 * <p>When a monitor is left, the JVM picks a waiter and lists it for the JDK's unblocker thread. A hook makes that thread
 * report here and do no more, and the run unblocks the waiter itself after the step. The idea is OpenDST's.
 *
 * <p>Invariant: between steps, the unblocker has no waiter of this run left to take, unless a thread outside listed it.
 */
public final class Locks {
    /** How many monitors are remembered as ones that this run's own threads contend for. */
    private static final int MAX_KNOWN_MONITORS = 64;

    private final SimulatedRun run;
    private final List<SimulatedStrand> waiters = new ArrayList<>();

    /** Waiters that the unblocker has taken. The only field that another thread touches. */
    private final Queue<Thread> taken = new ConcurrentLinkedQueue<>();

    /** Not a set, as a hash code would be the JVM's pick for an object whose monitor is in use. */
    private final List<Object> contendedInside = new ArrayList<>();

    Locks(SimulatedRun run) {
        this.run = run;
    }

    /** Called by the unblocker, before it clears its mark on {@code waiter}. */
    public void noteTaken(Thread waiter) {
        taken.add(waiter);
    }

    /**
     * Called after every step. Unblocks the waiters that the JVM has picked to try for a monitor, and returns the first of them.
     */
    @Nullable
    SimulatedStrand admit(@Nullable SimulatedStrand stepped) {
        if (stepped != null
                && stepped.onMonitor != (!stepped.queued && JdkInternals.waitsOnMonitor(stepped.strand.thread()))) {
            stepped.onMonitor = !stepped.onMonitor;
            if (stepped.onMonitor) {
                waiters.add(stepped);
            } else {
                waiters.remove(stepped);
            }
        }
        SimulatedStrand first = null;
        for (int i = 0; i < waiters.size(); i++) {
            if (unblockIfPicked(waiters.get(i).strand.thread()) && first == null) {
                first = waiters.get(i);
            }
        }
        return first;
    }

    private boolean unblockIfPicked(Thread waiter) {
        while (JdkInternals.awaitsUnblocker(waiter)) {
            Thread.yield();
        }
        if (taken.isEmpty() || !taken.remove(waiter)) {
            return false;
        }
        JdkInternals.unblock(waiter);
        return true;
    }

    /**
     * If the strand whose turn has just ended wants a monitor that a thread outside holds, waits on the real clock for
     * that to be free. Nothing else runs meanwhile, so no seed can tell.
     */
    void waitOutMonitor(SimulatedStrand simulated, long nanos) {
        Thread thread = simulated.strand.thread();
        if (unblockIfPicked(thread) || isHeldInside(monitorWantedBy(simulated))) {
            return;
        }
        for (long start = System.nanoTime(); !unblockIfPicked(thread) && System.nanoTime() - start < nanos; ) {
            LockSupport.parkNanos(20_000);
        }
    }

    /** The caller begins an {@code Object.wait}, or with null has ended one. The JVM does not always say on what. */
    public void noteWait(@Nullable Object monitor) {
        if (run.stepping != null) {
            run.stepping.waitsOn = monitor;
        }
    }

    private static @Nullable Object monitorWantedBy(SimulatedStrand simulated) {
        return simulated.waitsOn != null
                ? simulated.waitsOn
                : JdkInternals.monitorsOf(simulated.strand.thread()).awaited();
    }

    private boolean isHeldInside(@Nullable Object monitor) {
        if (monitor == null || containsSame(contendedInside, monitor)) {
            return true;
        }
        if (holderOf(monitor) == null) {
            return false;
        }
        if (contendedInside.size() == MAX_KNOWN_MONITORS) {
            contendedInside.removeFirst();
        }
        return contendedInside.add(monitor);
    }

    private @Nullable Strand holderOf(Object monitor) {
        for (SimulatedStrand other : run.strands().reversed()) {
            if (other != run.stepping
                    && other.waitsOn != monitor
                    && containsSame(
                            JdkInternals.monitorsOf(other.strand.thread()).held(), monitor)) {
                return other.strand;
            }
        }
        return null;
    }

    private static boolean containsSame(List<Object> objects, Object wanted) {
        for (Object object : objects) {
            if (object == wanted) {
                return true;
            }
        }
        return false;
    }

    /** Whether it has parked for a lock that a thread outside holds, or has just let go of. */
    boolean wantsLockFromOutside(SimulatedStrand simulated) {
        if (!(LockSupport.getBlocker(simulated.strand.thread()) instanceof AbstractOwnableSynchronizer lock)
                || !isLock(lock)) {
            return false;
        }
        Thread owner = JdkInternals.ownerOf(lock);
        return owner == null
                ? simulated.queued || lock.getClass().getName().endsWith("ReentrantLock$NonfairSync")
                : SimulatedRun.of(owner) != run;
    }

    /** Latches and semaphores are built on the same class. */
    public static boolean isLock(AbstractOwnableSynchronizer synchronizer) {
        return synchronizer.getClass().getName().startsWith("java.util.concurrent.locks.Reentrant");
    }

    /** For a report: which lock or monitor a strand wants, and who has it. */
    @Nullable
    String describeWant(SimulatedStrand simulated) {
        Strand holder = holderAwaitedBy(simulated);
        if (holder == null) {
            return null;
        }
        Object monitor = simulated.onMonitor ? monitorWantedBy(simulated) : null;
        String wanted = monitor == null
                ? "a lock"
                : "the monitor of a " + monitor.getClass().getName();
        SimulatedProcess process = SimulatedScheduler.of(holder).process;
        return wanted + " that is held by " + FiberTree.nameOf(holder)
                + (process.halted ? ", whose host " + process + " has crashed" : "");
    }

    /** The strand of a simulation that has the lock or monitor which another wants, if any. */
    @Nullable
    Strand holderAwaitedBy(SimulatedStrand simulated) {
        Thread thread = simulated.strand.thread();
        if (thread.getState() == Thread.State.BLOCKED) {
            Object monitor = monitorWantedBy(simulated);
            return monitor == null ? null : holderOf(monitor);
        }
        Thread owner = LockSupport.getBlocker(thread) instanceof AbstractOwnableSynchronizer lock && isLock(lock)
                ? JdkInternals.ownerOf(lock)
                : null;
        return owner != null && SimulatedRun.of(owner) != null ? (Strand) VirtualThreads.schedulerOf(owner) : null;
    }
}
