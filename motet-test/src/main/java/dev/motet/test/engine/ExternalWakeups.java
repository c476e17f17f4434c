package dev.motet.test.engine;

import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The strands of a simulation that threads outside it have made runnable. Safe from any thread. */
final class ExternalWakeups {
    /** A strand, and words for the thread that woke it. */
    record Wakeup(Strand strand, SimulatedScheduler home, String thread) {}

    private final Queue<Wakeup> queue = new ConcurrentLinkedQueue<>();

    /** Called by the thread outside, or by a carrier that does not know which that was. */
    void add(Strand strand, SimulatedScheduler home) {
        Thread caller = Thread.currentThread();
        String name = caller.getName().isEmpty() ? "#" + caller.threadId() : caller.getName();
        queue.add(new Wakeup(
                strand, home, caller instanceof Simulator.Carrier ? "another thread" : "the thread " + name));
    }

    @Nullable
    Wakeup poll() {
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
        return queue.removeIf(wakeup -> wakeup.strand == strand);
    }

    /** A strand that outlives its run goes on under the JDK's scheduler. */
    void evict() {
        for (Wakeup wakeup; (wakeup = queue.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(wakeup.strand::step);
        }
    }
}
