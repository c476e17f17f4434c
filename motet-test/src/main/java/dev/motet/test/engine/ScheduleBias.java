package dev.motet.test.engine;

import java.util.List;

/** The kind of schedule that a seed makes. Bugs that need one fiber to lag far behind are rare under a fair choice. */
final class ScheduleBias {
    /** A slow strand that is picked runs one time in this many. */
    private static final int SLOWNESS = 16;

    private final SeededDriver driver;
    private final boolean hasSlowStrands;
    private final int budgetBound;

    ScheduleBias(SeededDriver driver) {
        this.driver = driver;
        this.hasSlowStrands = driver.pick(2) == 0;
        this.budgetBound = 2 << (2 * driver.pick(3));
    }

    boolean nextIsSlow() {
        return hasSlowStrands && driver.pick(4) == 0;
    }

    /** How many ready waits a strand may pass before one switches. A real loop may switch at any, so all are tried. */
    int budget() {
        return driver.pick(budgetBound);
    }

    /** A number below {@code choices}: a place in {@code runnable}, or the one after it, which stands for a timer. */
    int choose(List<SimulatedStrand> runnable, int choices) {
        while (choices > 1) {
            int choice = driver.pick(choices);
            if (choice == runnable.size() || !runnable.get(choice).slow || driver.pick(SLOWNESS) == 0) {
                return choice;
            }
        }
        return 0;
    }
}
