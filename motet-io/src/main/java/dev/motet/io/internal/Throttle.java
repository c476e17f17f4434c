package dev.motet.io.internal;

/** What an {@link Inflow} tells its writer. Neither call waits. */
public interface Throttle {
    /** Stop: the inflow is full. */
    void hold();

    /** Undoes one {@link #hold}, which on another thread it may overtake. */
    void release();
}
