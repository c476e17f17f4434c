package dev.motet.test;

import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.Scrutiny;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Looks for a run that fails as a given one does, with fewer faults and then fewer switches. It removes ever smaller chunks,
 * as delta debugging does (Zeller and Hildebrandt, 2002). To lose a fault changes the timing of all that follows, so a
 * smaller set is also tried under other schedules and data.
 */
final class Shrinker {
    // It stops at whichever comes first. The time is a last resort, as only the others give the same result everywhere.
    private static final int MOST_RUNS = 3000;
    private static final long MOST_EVENTS = 4_000_000;
    private static final Duration MOST_TIME = Duration.ofSeconds(25);

    private static final int MOST_VARIANTS = 64;
    private static final int MOST_RUNS_FOR_SWITCHES = 400;

    /** A longer list of switches explains nothing, and makes the command too long. */
    private static final int MOST_SWITCHES = 30;

    private final BiFunction<Recipe, Scrutiny, Trial> player;
    private final BooleanSupplier abandoned;
    private final long start = System.nanoTime();
    private Trial best;
    private int runsLeft = MOST_RUNS - MOST_RUNS_FOR_SWITCHES;
    private long eventsLeft = MOST_EVENTS * 3 / 4;
    private int variants;

    private Shrinker(Trial failed, BiFunction<Recipe, Scrutiny, Trial> player, BooleanSupplier abandoned) {
        this.best = failed;
        this.player = player;
        this.abandoned = abandoned;
    }

    /** The smallest failing run that it finds, which may be {@code failed} itself. */
    static Trial shrink(Trial failed, BiFunction<Recipe, Scrutiny, Trial> player, BooleanSupplier abandoned) {
        Shrinker shrinker = new Shrinker(failed, player, abandoned);
        shrinker.shrinkFaults();
        shrinker.runsLeft = MOST_RUNS_FOR_SWITCHES;
        shrinker.eventsLeft = MOST_EVENTS / 4;
        shrinker.shrinkSwitches();
        return shrinker.best;
    }

    private List<Integer> faults() {
        return best.simulator.choices.faultsStruck();
    }

    private void shrinkFaults() {
        for (int tries = 0; tries <= MOST_VARIANTS && !faults().isEmpty(); tries = Math.max(1, tries * 4)) {
            int others = tries;
            removeChunks(this::faults, kept -> failsWithFaults(kept, others));
        }
    }

    private boolean failsWithFaults(List<Integer> kept, int otherVariants) {
        boolean fails = attempt(best.recipe.withFaults(best.recipe.variant(), kept));
        for (int i = 0; !fails && i < otherVariants; i++) {
            fails = attempt(best.recipe.withFaults(++variants, kept));
        }
        return fails;
    }

    private void shrinkSwitches() {
        if (attempt(best.recipe.withSwitches(List.of())) || isSpent()) {
            return;
        }
        Trial withAll = best;
        List<Long> made = player.apply(best.recipe, Trial.SWITCHES).simulator.choices.switchesMade();
        // In a long run, other random numbers more often do without switches than the same ones do with few.
        for (int i = 0; made.size() > 10 * MOST_SWITCHES && i < MOST_VARIANTS; i++) {
            if (attempt(best.recipe.withFaults(++variants, faults()).withSwitches(List.of()))) {
                return;
            }
        }
        List<Long> kept = new ArrayList<>(made);
        removeChunks(() -> kept, fewer -> attempt(withAll.recipe.withSwitches(fewer)) && kept.retainAll(new HashSet<>(fewer)));
        if (kept.size() > MOST_SWITCHES) {
            best = withAll;
        }
    }

    /** {@code stillFails} makes {@code items} give the shorter list when it returns true. */
    private <T> void removeChunks(Supplier<List<T>> items, Predicate<List<T>> stillFails) {
        for (int chunk = items.get().size(); chunk > 0; chunk = chunk == 1 ? 0 : (chunk + 1) / 2) {
            for (int end = items.get().size(); end > 0 && !isSpent(); end = Math.min(end - chunk, items.get().size())) {
                List<T> fewer = new ArrayList<>(items.get());
                fewer.subList(Math.max(0, end - chunk), end).clear();
                if (stillFails.test(fewer) && items.get().isEmpty()) {
                    return;
                }
            }
        }
    }

    private boolean attempt(Recipe recipe) {
        if (isSpent()) {
            return false;
        }
        Trial trial = player.apply(recipe, Trial.NONE);
        runsLeft--;
        eventsLeft -= trial.simulator.log.count();
        boolean fails = trial.failsLike(best);
        best = fails ? trial : best;
        return fails;
    }

    private boolean isSpent() {
        return runsLeft <= 0
                || eventsLeft <= 0
                || System.nanoTime() - start > MOST_TIME.toNanos()
                || abandoned.getAsBoolean();
    }
}
