package dev.motet.test.engine;

/** An entry that takes turns in a {@link RunQueue}: a strand, or the timers that are due. Touched only on the run's carrier. */
class Contender {
    final int number;
    boolean queued;
    int turns;

    /** Whether the seed has delayed its present or next turn. */
    boolean delayed;

    /** The seed's random bits that decide where that turn ends, or 0 if the seed does not cut it short. */
    long turnBits;

    Contender(int number) {
        this.number = number;
    }
}
