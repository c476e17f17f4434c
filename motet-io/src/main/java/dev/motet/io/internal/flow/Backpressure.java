package dev.motet.io.internal.flow;

/** What an {@link Inflow} tells its writer. Neither call waits. */
public interface Backpressure {
    /** Stop: the inflow is full. */
    void hold();

    /** Undoes one {@link #hold}, which on another thread it may overtake. */
    void release();
}
