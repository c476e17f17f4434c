package dev.motet.test;

import dev.motet.test.agent.Agent;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.RecordingLevel;
import dev.motet.test.engine.Verdict;
import dev.motet.test.report.Report;
import dev.motet.test.report.ReportPage;
import dev.motet.test.report.TestName;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The analysis of a failed run. It plays the run again to learn whether the failure repeats, how far it can be shrunk, and
 * whether it repeats with no other seed before it.
 */
final class FailureAnalysis {
    private static final String HINT =
            "Look for state that outlives a run, such as a static field; for threads outside;"
                    + " and for weak references or native code.";
    private static final String HINT_WITHOUT_AGENT =
            " Without the agent, look also for the system's clock or random numbers, and the order of a hash set or map.";
    private static final int EVENTS_BEFORE_DIVERGENCE = 10;

    private final TrialRunner runner;
    private final TestName test;

    /** Null if the test cannot be played again. */
    private final @Nullable Scenario scenario;

    FailureAnalysis(TrialRunner runner, TestName test, @Nullable Scenario scenario) {
        this.runner = runner;
        this.test = test;
        this.scenario = scenario;
    }

    SimulationFailure explain(Trial failed) {
        Verdict verdict = Objects.requireNonNull(failed.verdict());
        if (scenario == null || verdict.kind() == Verdict.Kind.ESCAPE) {
            return failure(failed, "", failed.recipe);
        }
        Trial second = replay(failed, failed.recipe, Trial.NONE);
        // The first use of a library fills its caches, which moves its preemption points.
        if (!second.failsLike(failed) || !(second.wentLike(failed) || Agent.isInstalled())) {
            return repeatsAlone(failed).orElse(false)
                    ? failure(
                            failed, "It fails only with fresh statics, as the first seed of a JVM has. ", failed.recipe)
                    : failure(
                            failed,
                            "A second run of this seed went differently, so a rerun may pass. " + lookFor(),
                            null);
        }
        Trial smallest =
                Shrinker.shrink(second, (recipe, recording) -> replay(failed, recipe, recording), runner::isAbandoned);
        Trial placed = replay(failed, smallest.recipe, smallest.forReport());
        Trial shown = placed.failsLike(failed) ? placed : smallest;
        String shrunk = describeShrinking(second, shown);
        Optional<Boolean> alone = repeatsAlone(shown);
        if (alone.isEmpty()) {
            return failure(
                    shown,
                    shrunk + "It repeats in this JVM, and could not be tried with fresh statics. ",
                    shown.recipe);
        }
        if (alone.get()) {
            return failure(shown, shrunk + "It repeats alone, with fresh statics. ", shown.recipe);
        }
        if (!shown.recipe.equals(failed.recipe) && repeatsAlone(failed).orElse(false)) {
            return failure(shown, shrunk + "The whole seed repeats alone, with fresh statics. ", failed.recipe);
        }
        return failure(
                shown,
                shrunk
                        + "It does not repeat alone: with fresh statics it passes, so it depends on what earlier seeds left"
                        + " behind. Make all state inside the block, or use isolated().",
                null);
    }

    private Trial replay(Trial like, Recipe recipe, RecordingLevel recording) {
        return runner.play(new Trial(recipe, like.settings, recording, Objects.requireNonNull(scenario)));
    }

    /** Whether the run also fails with freshly loaded classes. Empty if that cannot be tried. */
    private Optional<Boolean> repeatsAlone(Trial failed) {
        if (!Agent.isInstalled()) {
            return Optional.empty();
        }
        Trial alone = runner.play(
                new Trial(failed.recipe, failed.settings, Trial.NONE, Objects.requireNonNull(scenario)).alone());
        // Another failure comes from the fresh loader itself, as when a JDBC driver is not registered for it.
        return alone.verdict() == null || alone.failsLike(failed)
                ? Optional.of(alone.verdict() != null)
                : Optional.empty();
    }

    private static String describeShrinking(Trial whole, Trial shrunk) {
        int before = whole.simulator.choices.faultsStruck().size();
        Set<Long> switches = shrunk.recipe.switches();
        if (before == 0) {
            return switches == null ? "" : "It was shrunk to " + count(switches.size(), "switch", "switches") + ". ";
        }
        int after = shrunk.simulator.choices.faultsStruck().size();
        return "It was shrunk from " + count(before, "fault", "faults") + " to " + after
                + (switches == null ? "" : ", and to " + count(switches.size(), "switch", "switches")) + ". ";
    }

    private static String count(int number, String one, String many) {
        return number + " " + (number == 1 ? one : many);
    }

    private SimulationFailure failure(Trial shown, String findings, @Nullable Recipe rerun) {
        Verdict verdict = Objects.requireNonNull(shown.verdict());
        if (rerun == null) {
            return withPage(verdict, shown.report(verdict, findings, ""));
        }
        String whole = property(Recipe.of(rerun.seed()));
        String advice = findings + (findings.isEmpty() ? "" : "\n") + "Rerun it alone with " + property(rerun)
                + (whole.equals(property(rerun)) ? "." : ", or the whole seed with " + whole + ".");
        return withPage(verdict, shown.report(verdict, advice.replace(" \n", "\n"), test.commandWith(property(rerun))));
    }

    private SimulationFailure withPage(Verdict verdict, Report report) {
        boolean skipped =
                verdict.cause() != null && verdict.cause().getClass().getName().endsWith("TestAbortedException");
        return new SimulationFailure(verdict, report, skipped ? null : ReportPage.write(report, test.toString()));
    }

    private static String property(Recipe recipe) {
        return "-D" + Simulation.SEED_PROPERTY + "=" + recipe;
    }

    private static String lookFor() {
        return HINT + (Agent.isInstalled() ? "" : HINT_WITHOUT_AGENT);
    }

    /** Throws unless {@code second}, a rerun that passed, went as {@code first} did. */
    void compare(Trial first, Trial second) {
        if (second.wentLike(first)) {
            return;
        }
        if (scenario == null || !Agent.isInstalled()) {
            throw divergence(first, second);
        }
        // The first run may only have filled a library's caches. Two more runs show that, and they record every event.
        Trial third = replay(first, first.recipe, Trial.EVERYTHING);
        if (!third.wentLike(second)) {
            Trial fourth = replay(first, first.recipe, Trial.EVERYTHING);
            throw fourth.wentLike(third) ? divergence(second, third) : divergence(third, fourth);
        }
    }

    private SimulationFailure divergence(Trial first, Trial second) {
        Verdict verdict = new Verdict(
                Verdict.Kind.ESCAPE, "Escape from the simulation: two runs of this seed differed. " + lookFor(), null);
        List<Event> one = first.simulator.log.upTo(null);
        List<Event> other = second.simulator.log.upTo(null);
        int common = 0;
        while (common < Math.min(one.size(), other.size()) && one.get(common).matches(other.get(common))) {
            common++;
        }
        boolean whole = one.size() == first.simulator.log.count() && other.size() == second.simulator.log.count();
        String parting = whole
                ? "They part at event " + (common + 1) + ", where one has\n" + lineOf(one, common) + "\nand the other\n"
                        + lineOf(other, common)
                : "They are too long to show where they part. Simulation.trace gives runs to compare.";
        List<Event> before = whole ? one.subList(Math.max(0, common - EVENTS_BEFORE_DIVERGENCE), common) : List.of();
        return new SimulationFailure(
                verdict,
                new Report(first.recipe.seed(), verdict.message(), parting, "", List.of(), List.of(), before),
                null);
    }

    private static String lineOf(List<Event> events, int index) {
        return index < events.size() ? events.get(index).line() : "     no more events";
    }
}
