package dev.motet.kernel;

import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The inspector's hook between a loop and its run queue, with which it pauses the loop or runs it one strand at a time.
 */
public interface Stepper {
    /** Whether it has orders that the carrier has yet to see. The loop counts those as work. From any thread. */
    boolean hasNews();

    /** The loop's time, given the driver's. From any thread. */
    long clock(long now);

    /** Takes in the orders. If the loop is paused, sleeps until there may be more, and returns true. */
    boolean holds(Deque<Strand> runQueue);

    /** Takes the strand that is to run now, if there is one, from the queue. */
    @Nullable
    Strand next(Deque<Strand> runQueue);

    /** Whether the carrier should come back at once, rather than poll or sleep. */
    boolean isDue();
}
