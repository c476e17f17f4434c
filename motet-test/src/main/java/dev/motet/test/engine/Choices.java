package dev.motet.test.engine;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The random choices of one run, in independent streams: one for each fault, one for each switch of the schedule, and one for the
 * data of each host, link and disk. So a choice that a {@link Recipe} removes leaves the others as they were.
 */
public final class Choices {
    public final Recipe recipe;
    private final long variantSeed;
    private final long scheduleSeed;
    private final List<Integer> faultsStruck = new ArrayList<>();

    /** Null unless the run records them. */
    private final @Nullable List<Long> switchesMade;

    Choices(Recipe recipe, boolean recordsSwitches) {
        this.recipe = recipe;
        this.variantSeed = SeededRandom.mix(recipe.seed()) + recipe.variant();
        this.scheduleSeed = data("schedule").nextLong();
        this.switchesMade = recordsSwitches ? new ArrayList<>() : null;
    }

    public SeededRandom faults(String name) {
        return new SeededRandom(recipe.seed(), "faults " + name);
    }

    public SeededRandom data(String name) {
        return new SeededRandom(variantSeed, name);
    }

    public boolean allowsFault(int number) {
        return recipe.faults() == null || recipe.faults().contains(number);
    }

    public void recordFault(int number) {
        faultsStruck.add(number);
    }

    /** Bits that decide about a strand as a whole. */
    long ofStrand(int strand) {
        return SeededRandom.mix(scheduleSeed + Recipe.turn(strand, 0));
    }

    /** Bits that decide one switch of a strand, counted from 1, or 0 if it is not to be made. */
    long ofSwitch(int strand, int count) {
        long turn = Recipe.turn(strand, count);
        if (recipe.switches() != null && !recipe.switches().contains(turn)) {
            return 0;
        }
        if (switchesMade != null) {
            switchesMade.add(turn);
        }
        return SeededRandom.mix(scheduleSeed + turn) | 1;
    }

    public List<Integer> faultsStruck() {
        return faultsStruck;
    }

    /** Empty unless the run's {@link RecordingLevel} asked for them. */
    public List<Long> switchesMade() {
        return switchesMade == null ? List.of() : switchesMade;
    }
}
