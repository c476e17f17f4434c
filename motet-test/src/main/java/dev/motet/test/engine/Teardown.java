package dev.motet.test.engine;

import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.PollerStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;

/**
 * The last phase of a run, once its outcome is known. It ends the fibers, threads and pollers that are left, so that their
 * {@code finally} blocks run and their locks are free for the next seed. What does not end within a bounded number of steps is
 * abandoned.
 */
final class Teardown {
    /** The steps allowed in one round, beyond a few for each strand. */
    private static final int STEPS_PER_ROUND = 20_000;

    /** How many times the threads that are left are interrupted. After the gentle rounds, any wait ends them. */
    private static final int ROUNDS = 6;

    private static final int GENTLE_ROUNDS = 3;

    private final SimulatedRun run;
    private final List<SimulatedStrand> dropped = new ArrayList<>();

    Teardown(SimulatedRun run) {
        this.run = run;
    }

    /** Keeps a coroutine that nobody will resume, so that it is unwound with the rest. */
    void addDropped(SimulatedStrand coroutine) {
        dropped.add(coroutine);
    }

    void unwind() {
        run.processControl.releaseAll();
        dropped.forEach(run.queue::addPlainly);
        run.invariants.stop();
        for (SimulatedStrand simulated : List.copyOf(run.strands())) {
            terminateIfRoot(simulated.strand);
        }
        for (int round = 0; round < ROUNDS && !run.strands().isEmpty(); round++) {
            run.threads.beginEnding(round >= GENTLE_ROUNDS);
            run.drain(STEPS_PER_ROUND + 16L * run.strands().size());
        }
        for (SimulatedStrand simulated : List.copyOf(run.strands())) {
            if (simulated.strand instanceof PollerStrand) {
                SimulatedScheduler.of(simulated.strand).beginStop();
            }
        }
        run.drain(STEPS_PER_ROUND);
    }

    static void terminateIfRoot(Strand strand) {
        if (strand instanceof FiberStrand<?> fiber && fiber.isRoot()) {
            fiber.terminate();
        }
    }
}
