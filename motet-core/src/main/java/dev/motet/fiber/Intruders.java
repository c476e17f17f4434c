package dev.motet.fiber;

import dev.motet.internal.Simulator;
import dev.motet.internal.VirtualThreads;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The strands of a simulation that threads outside it have made runnable. Safe from any thread. */
final class Intruders {
    /** The JDK's thread that hands monitors to virtual threads. */
    private static final String UNBLOCKER = "the thread VirtualThread-unblocker";

    /** A strand, and words for the thread that woke it. */
    record Intruder(Strand strand, SimulatedScheduler home, String thread) {}

    private final Queue<Intruder> queue = new ConcurrentLinkedQueue<>();

    /** Called by the thread outside, or by a carrier that does not know which that was. */
    void add(Strand strand, SimulatedScheduler home) {
        Thread caller = Thread.currentThread();
        String name = caller.getName().isEmpty() ? "#" + caller.threadId() : caller.getName();
        queue.add(new Intruder(
                strand, home, caller instanceof Simulator.Carrier ? "another thread" : "the thread " + name));
    }

    @Nullable
    Intruder poll() {
        return queue.poll();
    }

    /** Waits on the real clock until there is one, or for {@code nanos}. */
    void await(long nanos) {
        long start = System.nanoTime();
        while (queue.isEmpty() && System.nanoTime() - start < nanos) {
            LockSupport.parkNanos(100_000);
        }
    }

    /** Removes {@code strand} if it is here only because it was given a monitor. */
    boolean removeUnblocked(Strand strand) {
        return !queue.isEmpty()
                && queue.removeIf(intruder -> intruder.strand == strand && intruder.thread.equals(UNBLOCKER));
    }

    /** A strand that outlives its run goes on under the JDK's scheduler. */
    void evict() {
        for (Intruder intruder; (intruder = queue.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(intruder.strand::step);
        }
    }
}
