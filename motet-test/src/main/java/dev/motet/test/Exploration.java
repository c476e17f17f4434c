package dev.motet.test;

import dev.motet.fiber.Block;
import dev.motet.internal.Simulator.Fault;
import dev.motet.internal.Simulator.Verdict;
import org.jspecify.annotations.Nullable;

/** A range of seeds, followed by the first again. For one thread at a time. */
final class Exploration {
    private final long first;
    private final long runs;
    private final long stepLimit;
    private long done;
    private long fingerprintOfFirst;

    Exploration(long first, int seeds, long stepLimit) {
        if (seeds < 1) {
            throw new IllegalArgumentException(seeds + " seeds would test nothing. Ask for 1 or more.");
        }
        Long only = chosenSeed();
        this.first = only == null ? first : only;
        this.runs = only == null ? seeds + 1L : 1;
        this.stepLimit = stepLimit;
    }

    private static @Nullable Long chosenSeed() {
        String text = System.getProperty(Simulation.SEED_PROPERTY, "").strip();
        try {
            return text.isEmpty() ? null : Long.valueOf(text);
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException(
                    "-D" + Simulation.SEED_PROPERTY + "=" + text + " is no seed. Give a whole number, such as 42.", e);
        }
    }

    long runs() {
        return runs;
    }

    boolean hasNext() {
        return done < runs;
    }

    boolean isRepeat(long run) {
        return run > 0 && run == runs - 1;
    }

    long seedOf(long run) {
        return isRepeat(run) ? first : first + run;
    }

    void runNext(Carriage carriage, Block<?, ?> block) {
        SimulationFailure failure = run(done++, carriage, block);
        if (failure != null) {
            throw failure;
        }
    }

    /** Plays run number {@code run}, and returns how it failed, if it did. */
    @Nullable
    SimulationFailure run(long run, Carriage carriage, Block<?, ?> block) {
        Trial<?> trial = new Trial<>(seedOf(run), stepLimit, Trial.LAST_EVENTS, block);
        carriage.play(trial);
        if (run == 0) {
            fingerprintOfFirst = trial.simulator.fingerprint();
        }
        String rerun = "Rerun it alone with -D" + Simulation.SEED_PROPERTY + "=" + trial.seed + ".";
        SimulationFailure failure = trial.failure(rerun);
        if (failure != null || !isRepeat(run) || fingerprintOfFirst == 0 || trial.simulator.fingerprint() == fingerprintOfFirst) {
            return failure;
        }
        String what = "Escape from the simulation: two runs of this seed differed. Look for state that outlives a run,"
                + " the system's clock or random numbers, and the order of a hash set or map.";
        return trial.failure(new Verdict(Fault.ESCAPE, what, null), "Simulation.trace gives runs to compare.");
    }
}
