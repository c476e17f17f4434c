package dev.motet.test;

import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.RecordingLevel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The search for a run that fails as a given one does, with fewer faults and then fewer switches. It removes ever smaller chunks,
 * as delta debugging does (Zeller and Hildebrandt, 2002). Removing a fault changes the timing of all that follows, so a smaller
 * set is also tried under other schedules and data.
 */
final class Shrinker {
    // It stops at whichever comes first. The time is a last resort, as only the others give the same result everywhere.
    private static final int MAX_RUNS = 3000;
    private static final long MAX_EVENTS = 4_000_000;
    private static final Duration TIME_LIMIT = Duration.ofSeconds(25);

    private static final int MAX_VARIANTS = 64;
    private static final int MAX_RUNS_FOR_SWITCHES = 800;
    private static final int MAX_SWITCHES_TO_SEARCH = 20_000;

    /** A longer list of switches explains nothing, and makes the command too long. */
    private static final int MAX_SWITCHES_REPORTED = 30;

    private final BiFunction<Recipe, RecordingLevel, Trial> player;
    private final BooleanSupplier abandoned;
    private final long start = System.nanoTime();
    private Trial best;
    private int runsLeft = MAX_RUNS - MAX_RUNS_FOR_SWITCHES;
    private long eventsLeft = MAX_EVENTS * 3 / 4;
    private int variants;

    private Shrinker(Trial failed, BiFunction<Recipe, RecordingLevel, Trial> player, BooleanSupplier abandoned) {
        this.best = failed;
        this.player = player;
        this.abandoned = abandoned;
    }

    /** The smallest failing run that it finds, which may be {@code failed} itself. */
    static Trial shrink(Trial failed, BiFunction<Recipe, RecordingLevel, Trial> player, BooleanSupplier abandoned) {
        Shrinker shrinker = new Shrinker(failed, player, abandoned);
        shrinker.shrinkFaults();
        shrinker.runsLeft = MAX_RUNS_FOR_SWITCHES;
        shrinker.eventsLeft = MAX_EVENTS / 4;
        shrinker.shrinkSwitches();
        return shrinker.best;
    }

    private List<Integer> faults() {
        return best.simulator.choices.faultsStruck();
    }

    private void shrinkFaults() {
        for (int tries = 0; tries <= MAX_VARIANTS && !faults().isEmpty(); tries = Math.max(1, tries * 4)) {
            int others = tries;
            removeChunks(this::faults, kept -> tryWithFaults(kept, others));
        }
    }

    private void tryWithFaults(List<Integer> kept, int otherVariants) {
        boolean fails = attempt(best.recipe.withFaults(kept));
        for (int i = 0; !fails && i < otherVariants; i++) {
            fails = attempt(best.recipe.withFaults(kept).withVariant(++variants));
        }
    }

    /** Each variant of the schedule that fails too is a new start, which may end with fewer switches. */
    private void shrinkSwitches() {
        Trial smallest = best;
        Recipe whole = best.recipe;
        int faults = faults().size();
        int fewest = MAX_SWITCHES_REPORTED + 1;
        for (int i = 0; i <= MAX_VARIANTS && fewest > 1 && !isSpent(); i++) {
            Recipe start = i == 0 ? whole : whole.withVariant(++variants);
            int left = attempt(start.withSwitches(List.of())) ? 0 : fewestSwitchesFor(start);
            if (left < fewest && faults().size() <= faults) {
                fewest = left;
                smallest = best;
            }
        }
        best = smallest;
    }

    /**
     * Returns the fewest switches with which {@code start} still fails, and leaves that run in {@code best}. A run with very many
     * is not worth the search.
     */
    private int fewestSwitchesFor(Recipe start) {
        if (!attempt(start, Trial.SWITCHES)
                || best.simulator.choices.switchesMade().size() > MAX_SWITCHES_TO_SEARCH) {
            return Integer.MAX_VALUE;
        }
        List<Long> kept = new ArrayList<>(best.simulator.choices.switchesMade());
        removeChunks(() -> kept, fewer -> {
            if (attempt(start.withSwitches(fewer))) {
                kept.retainAll(new HashSet<>(fewer));
            }
        });
        return kept.size();
    }

    /** {@code tryWith} makes {@code items} give the shorter list if the run still fails with that. */
    private <T> void removeChunks(Supplier<List<T>> items, Consumer<List<T>> tryWith) {
        for (int chunk = items.get().size(); chunk > 0; ) {
            int before = items.get().size();
            for (int end = before;
                    end > 0 && !isSpent();
                    end = Math.min(end - chunk, items.get().size())) {
                List<T> fewer = new ArrayList<>(items.get());
                fewer.subList(Math.max(0, end - chunk), end).clear();
                tryWith.accept(fewer);
            }
            // The loss of one item can make another needless.
            chunk = chunk > 1 ? (chunk + 1) / 2 : items.get().size() < before ? 1 : 0;
        }
    }

    private boolean attempt(Recipe recipe) {
        return attempt(recipe, Trial.NONE);
    }

    private boolean attempt(Recipe recipe, RecordingLevel recording) {
        if (isSpent()) {
            return false;
        }
        Trial trial = player.apply(recipe, recording);
        runsLeft--;
        eventsLeft -= trial.simulator.log.count();
        boolean fails = trial.failsLike(best);
        best = fails ? trial : best;
        return fails;
    }

    private boolean isSpent() {
        return runsLeft <= 0
                || eventsLeft <= 0
                || System.nanoTime() - start > TIME_LIMIT.toNanos()
                || abandoned.getAsBoolean();
    }
}
