package dev.motet.fiber;

import dev.motet.internal.Simulator;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Queue;
import java.util.Set;

/** The threads of one {@link ThreadPool} on one machine of a simulation. */
final class SimulatedPool {
    /** The size of the shared pool, which must not depend on the computer that runs the test. */
    static final int SHARED_SIZE = 4;

    private final Simulator simulator;
    private final int size;
    private final Queue<Runnable> jobs = new ArrayDeque<>();
    private final Set<Thread> workers = new HashSet<>();
    private int started;

    SimulatedPool(Simulator simulator, int size) {
        this.simulator = simulator;
        this.size = size;
    }

    void execute(Runnable job) {
        jobs.add(job);
        if (started < size) {
            started++;
            simulator.startThread("pool", simulator.machine(), this::work);
        }
    }

    boolean ownsCaller() {
        return workers.contains(Thread.currentThread());
    }

    private void work() {
        workers.add(Thread.currentThread());
        for (Runnable job; (job = jobs.poll()) != null; ) {
            job.run();
            Thread.interrupted();
        }
        workers.remove(Thread.currentThread());
        started--;
    }
}
