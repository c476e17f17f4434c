package dev.motet.fiber;

import dev.motet.internal.Simulator;
import dev.motet.internal.VirtualThreads;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The strands of a simulation that threads outside it have made runnable. Safe from any thread. */
final class Intruders {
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

    /** False if {@code strand} was not here. */
    boolean remove(Strand strand) {
        return queue.removeIf(intruder -> intruder.strand == strand);
    }

    /** A strand that outlives its run goes on under the JDK's scheduler. */
    void evict() {
        for (Intruder intruder; (intruder = queue.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(intruder.strand::step);
        }
    }
}
