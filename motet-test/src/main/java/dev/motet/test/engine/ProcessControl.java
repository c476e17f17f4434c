package dev.motet.test.engine;

import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;

/**
 * The halting and pausing of one run's processes. The strands of a stopped process are set aside when they come up for a turn.
 */
public final class ProcessControl {
    private final SimulatedRun run;
    private final List<SimulatedProcess> everStopped = new ArrayList<>();

    ProcessControl(SimulatedRun run) {
        this.run = run;
    }

    /** Nothing of {@code target} runs again until the run is over, the caller included. */
    public void halt(SimulatedProcess target) {
        if (run.isUnwinding()) {
            return;
        }
        target.halted = true;
        everStopped.add(target);
        for (SimulatedStrand simulated : List.copyOf(run.strands())) {
            if (simulated.home.process == target && simulated.strand instanceof FiberStrand<?> fiber) {
                fiber.terminate(); // so that its wait takes no item or permit that others could have
            }
        }
        if (run.stepping != null && run.process() == target) {
            Strand.current().yieldTurn();
        }
    }

    /** Nothing of {@code target} runs until it is resumed as often. Its clock goes on. */
    public void pause(SimulatedProcess target) {
        target.pauses++;
        everStopped.add(target);
    }

    public void resume(SimulatedProcess target) {
        if (--target.pauses == 0 && !target.halted && !run.isUnwinding()) {
            target.stopped.forEach(run::join);
            target.stopped.clear();
        }
    }

    /** The run is over, and they are to be unwound. */
    void releaseAll() {
        for (SimulatedProcess process : everStopped) {
            process.stopped.forEach(run.queue::addPlainly);
            process.stopped.clear();
        }
    }
}
