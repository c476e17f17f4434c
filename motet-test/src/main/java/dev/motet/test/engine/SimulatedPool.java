package dev.motet.test.engine;

import dev.motet.kernel.Simulator;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;

/** The threads of one {@code ThreadPool} on one machine of a simulation. */
final class SimulatedPool implements Executor {
    private final Simulator simulator;
    private final int size;
    private final Queue<Runnable> jobs = new ArrayDeque<>();

    private int started;

    SimulatedPool(Simulator simulator, int size) {
        this.simulator = simulator;
        this.size = size;
    }

    @Override
    public void execute(Runnable job) {
        jobs.add(job);
        if (started < size) {
            started++;
            simulator.startThread("pool", simulator.machine(), this::work);
        }
    }

    private void work() {

        for (Runnable job; (job = jobs.poll()) != null; ) {
            job.run();
            Thread.interrupted();
        }

        started--;
    }
}
