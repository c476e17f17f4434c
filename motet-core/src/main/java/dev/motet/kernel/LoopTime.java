package dev.motet.kernel;

/**
 * The time for which one fiber has been seen to hold its loop. The watchdog samples it, so it costs a switch nothing.
 * It is exact to one tick of the watchdog for long turns, and right on average for short ones. Only the watchdog writes
 * it.
 */
public final class LoopTime {
    /** A turn of this length delays every other fiber of the loop noticeably. */
    static final long SLOW_TURN_NANOS = 100_000_000;

    private static final int SLOW_TURNS_TO_REPORT = 4;
    private static final long SLOW_NANOS_TO_REPORT = 1_000_000_000;

    private volatile long total;
    private volatile long longestTurn;
    private int slowTurns;
    private long inSlowTurns;
    private boolean reported;

    public long totalNanos() {
        return total;
    }

    public long longestTurnNanos() {
        return longestTurn;
    }

    /** The fiber was found running {@code nanos} after the last look, in a turn that has lasted {@code turn} by now. */
    @SuppressWarnings("NonAtomicVolatileUpdate") // one writer
    void add(long nanos, long turn) {
        total += nanos;
        longestTurn = Math.max(longestTurn, turn);
    }

    /** Counts part of a slow turn. Returns true once, when there have been enough slow turns for a warning. */
    boolean addSlow(long nanos, boolean newTurn) {
        slowTurns += newTurn ? 1 : 0;
        inSlowTurns += nanos;
        boolean due = !reported && slowTurns >= SLOW_TURNS_TO_REPORT && inSlowTurns >= SLOW_NANOS_TO_REPORT;
        reported |= due;
        return due;
    }
}
