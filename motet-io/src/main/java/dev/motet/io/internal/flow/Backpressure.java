package dev.motet.io.internal.flow;

/** The signal by which an {@link Inflow} tells its writer to pause and to resume. Neither call waits. */
public interface Backpressure {
    /** Asks the writer to pause, because the inflow is full. */
    void hold();

    /** Undoes one {@link #hold}. When the two are called on different threads, this call may arrive first. */
    void release();
}
