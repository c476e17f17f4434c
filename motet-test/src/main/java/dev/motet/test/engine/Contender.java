package dev.motet.test.engine;

/** What takes turns in a {@link RunQueue}: a strand, or the timers that are due. Touched only on the run's carrier. */
class Contender {
    final int number;
    boolean queued;
    int turns;

    /** Whether the seed has delayed its present or next turn. */
    boolean delayed;

    /** What the seed has decided about where that turn ends. 0 means that nothing was. */
    long turnBits;

    Contender(int number) {
        this.number = number;
    }
}
