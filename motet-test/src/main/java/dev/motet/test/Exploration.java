package dev.motet.test;

import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.RecordingLevel;
import dev.motet.test.report.TestName;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The exploration of a range of seeds, after which some of them are run again to check that they repeat. The <i>runs</i> are
 * numbered from 0, with the reruns last. Several carriers may run seeds at once.
 */
final class Exploration {
    private static final int SEEDS_PER_RERUN = 100;
    private static final int MAX_RERUNS = 10;

    private final Settings settings;
    private final TestName test;
    private final long first;
    private final int seeds;
    private final int reruns;

    /** What {@code -Dmotet.seed} asks for. */
    private final @Nullable Recipe chosen = chosenRecipe();

    private final AtomicInteger next = new AtomicInteger();
    private final Map<Integer, Trial> samples = new ConcurrentHashMap<>();
    private final ConcurrentNavigableMap<Integer, Trial> failures = new ConcurrentSkipListMap<>();
    private final Set<String> reached = ConcurrentHashMap.newKeySet();

    Exploration(long first, int seeds, Settings settings, TestName test) {
        if (seeds < 1) {
            throw new IllegalArgumentException(seeds + " seeds would test nothing. Ask for 1 or more.");
        }
        settings.checkAgent();
        this.settings = settings;
        this.test = test;
        this.first = first;
        this.seeds = chosen == null ? seeds : 1;
        this.reruns = chosen == null ? Math.min(MAX_RERUNS, Math.ceilDiv(seeds, SEEDS_PER_RERUN)) : 0;
    }

    private static @Nullable Recipe chosenRecipe() {
        String text = System.getProperty(Simulation.SEED_PROPERTY, "").strip();
        try {
            return text.isEmpty() ? null : Recipe.parse(text);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    "-D" + Simulation.SEED_PROPERTY + "=" + text + " is no seed. Give a whole number, such as 42, or"
                            + " copy what a failure printed.",
                    e);
        }
    }

    long runs() {
        return (long) seeds + reruns;
    }

    boolean isRerun(long run) {
        return run >= seeds;
    }

    /** The place in the range of the seed that {@code run} plays. */
    private int indexOf(long run) {
        return (int) (isRerun(run) ? (run - seeds) * (seeds / reruns) : run);
    }

    Recipe recipeOf(long run) {
        return chosen != null ? chosen : Recipe.of(first + indexOf(run));
    }

    private boolean isSampled(int index) {
        return reruns > 0 && index % (seeds / reruns) == 0 && index / (seeds / reruns) < reruns;
    }

    /** Plays every run, for a scenario that can be played any number of times. */
    void explore(Scenario scenario) {
        int carriers = settings.parallel ? Math.min(seeds, Runtime.getRuntime().availableProcessors()) : 1;
        TrialRunner.carry(carriers, runner -> {
            for (int run;
                    failures.isEmpty()
                            && !runner.isAbandoned()
                            && (run = next.getAndIncrement()) < seeds
                            && run >= 0; ) {
                Trial trial = play(run, Trial.NONE, runner, scenario);
                if (trial.verdict() != null) {
                    failures.put(run, trial);
                }
            }
        });
        TrialRunner.carry(1, runner -> {
            FailureAnalysis analysis = new FailureAnalysis(runner, test, chosen == null ? scenario : null);
            if (!failures.isEmpty()) {
                throw analysis.explain(failures.firstEntry().getValue());
            }
            for (long run = seeds; run < runs() && !runner.isAbandoned(); run++) {
                judge(run, play(run, Trial.NONE, runner, scenario), analysis);
            }
        });
    }

    /** Plays one run of {@code once}. If that fails, {@code again} is played to analyse the failure, unless it is null. */
    void exploreRun(long run, Scenario once, @Nullable Scenario again) {
        TrialRunner.carry(
                1,
                runner -> judge(
                        run,
                        play(run, Trial.LIGHT, runner, once),
                        new FailureAnalysis(runner, test, chosen == null ? again : null)));
    }

    private Trial play(long run, RecordingLevel usual, TrialRunner runner, Scenario scenario) {
        int index = indexOf(run);
        RecordingLevel recording =
                chosen != null ? Trial.CHOSEN : index == 0 ? Trial.CLOSE : isSampled(index) ? Trial.COMPARED : usual;
        Trial trial = runner.play(new Trial(recipeOf(run), settings, recording, scenario));
        reached.addAll(trial.simulator.invariants.reached());
        if (isSampled(index) && !isRerun(run)) {
            samples.put(index, trial);
        }
        return trial;
    }

    private void judge(long run, Trial trial, FailureAnalysis analysis) {
        if (trial.verdict() != null) {
            throw analysis.explain(trial);
        }
        Trial sample = isRerun(run) ? samples.remove(indexOf(run)) : null;
        if (sample != null) {
            analysis.compare(sample, trial);
        }
        if (isRerun(run) && run == runs() - 1) {
            checkReached(first, seeds, settings, reached);
        }
    }

    static void checkReached(long first, int seeds, Settings settings, Set<String> reached) {
        List<String> missed = settings.mustReach.stream()
                .filter(situation -> !reached.contains(situation))
                .toList();
        if (!missed.isEmpty()) {
            throw new SimulationFailure(
                    first,
                    (seeds == 1 ? "The seed " + first + " did not reach \"" : "None of " + seeds + " seeds reached \"")
                            + String.join("\" or \"", missed)
                            + "\", so the test does not show what happens then. Try more"
                            + " seeds or faults, and see that the code calls Simulation.reached with the same words.");
        }
    }
}
