package dev.motet.test.engine;

/** What takes turns in a {@link RunQueue}: a strand, or the timers that are due. Touched only on the run's carrier. */
class Contender implements Comparable<Contender> {
    final int number;
    boolean queued;
    int turns;

    /** Whether the seed has delayed its present or next turn. */
    boolean delayed;

    /** What the seed has decided about where that turn ends. 0 means that nothing was. */
    long turnBits;

    /** Its place in the queue, lowest first, and then by {@code arrival}. */
    long rank;

    long arrival;

    Contender(int number) {
        this.number = number;
    }

    @Override
    public final int compareTo(Contender other) {
        return rank != other.rank ? Long.compare(rank, other.rank) : Long.compare(arrival, other.arrival);
    }
}
