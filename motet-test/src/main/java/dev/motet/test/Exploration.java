package dev.motet.test;

import dev.motet.fiber.Block;
import dev.motet.test.engine.Fault;
import dev.motet.test.engine.Scrutiny;
import dev.motet.test.engine.Verdict;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A range of seeds, followed by the first again. For one thread at a time. */
final class Exploration {
    private static final String LOOK_FOR =
            "Look for state that outlives a run, other threads, the system's clock or random numbers, and the order of a hash set or map.";
    private static final int BEFORE_PARTING = 10;

    private final long first;
    private final long runs;
    private final long stepLimit;
    private long done;
    private @Nullable Trial<?> firstTrial;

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

    /** For a block that can be run at will: a seed that fails is played again, to check it and to place its events. */
    void runNext(TrialRunner runner, Block<?, ?> block) {
        long run = done++;
        Trial<?> trial = play(run, Trial.NONE, runner, block);
        Verdict verdict = trial.verdict();
        if (verdict != null && verdict.fault() != Fault.ESCAPE && runs > 1) {
            Trial<?> second = trial.again();
            runner.play(second);
            Verdict confirmed = second.verdict();
            if (confirmed != null && second.simulator.fingerprint() == trial.simulator.fingerprint()) {
                throw second.failure(confirmed, rerunAdvice(trial));
            }
            throw trial.failure(
                    verdict, "A second run of this seed went differently, so a rerun may pass. " + LOOK_FOR);
        }
        check(run, trial);
    }

    /** Plays run number {@code run}, and runs {@code block} no more than that once. */
    void runOnce(long run, TrialRunner runner, Block<?, ?> block) {
        check(run, play(run, Trial.LIGHT, runner, block));
    }

    private Trial<?> play(long run, Scrutiny usual, TrialRunner runner, Block<?, ?> block) {
        Scrutiny scrutiny = runs == 1 ? Trial.CHOSEN : run == 0 || isRepeat(run) ? Trial.CLOSE : usual;
        Trial<?> trial = new Trial<>(seedOf(run), stepLimit, scrutiny, block);
        runner.play(trial);
        if (run == 0) {
            firstTrial = trial;
        }
        return trial;
    }

    private void check(long run, Trial<?> trial) {
        Verdict verdict = trial.verdict();
        if (verdict != null) {
            throw trial.failure(verdict, rerunAdvice(trial));
        }
        if (isRepeat(run)
                && firstTrial != null
                && trial.simulator.fingerprint() != firstTrial.simulator.fingerprint()) {
            throw divergence(firstTrial, trial);
        }
    }

    private static String rerunAdvice(Trial<?> trial) {
        return "Rerun it alone with -D" + Simulation.SEED_PROPERTY + "=" + trial.seed + ".";
    }

    private static SimulationFailure divergence(Trial<?> first, Trial<?> second) {
        Verdict verdict = new Verdict(
                Fault.ESCAPE, "Escape from the simulation: two runs of this seed differed. " + LOOK_FOR, null);
        List<String> one = first.events();
        List<String> other = second.events();
        int common = 0;
        while (common < Math.min(one.size(), other.size()) && one.get(common).equals(other.get(common))) {
            common++;
        }
        if (!first.keptAllEvents() || !second.keptAllEvents() || one.equals(other)) {
            return second.failure(verdict, "Simulation.trace gives runs to compare.", List.of());
        }
        String parting =
                "Where they part, the first has\n" + lineOf(one, common) + "\nand the second\n" + lineOf(other, common);
        return second.failure(verdict, parting, one.subList(Math.max(0, common - BEFORE_PARTING), common));
    }

    private static String lineOf(List<String> events, int index) {
        return index < events.size() ? events.get(index) : "     no more events";
    }
}
