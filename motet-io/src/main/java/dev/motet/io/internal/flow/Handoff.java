package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.kernel.Simulator;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A queue of items, such as connections or streams, that a reactor offers and fibers take. Reading from the channel
 * pauses when it holds {@code capacity} items, and resumes at half that. The guard covers every field.
 */
public final class Handoff<T> extends Gate {
    static {
        Classes.initialise(Simulator.class);
    }

    private final Valve valve;
    private final int capacity;
    private final String reason;
    private final ArrayDeque<T> items = new ArrayDeque<>(2);
    private boolean holding;
    private boolean ended;

    /** Reading stops while {@code capacity} items wait. {@code reason} says what a taker waits for. */
    public Handoff(Valve valve, int capacity, String reason) {
        this.valve = valve;
        this.capacity = capacity;
        this.reason = reason;
    }

    /** Called on the reactor's thread. False, having done nothing, after {@link #end}. */
    public boolean offer(T item) {
        lock();
        boolean taken = !ended && items.add(item);
        boolean hold = !holding && items.size() >= capacity;
        holding |= hold;
        unlockAndWake();
        if (hold) {
            valve.hold();
        }
        return taken;
    }

    /** The next item; null if there will be no more, or if none comes within {@code limit}. */
    public @Nullable T take(@Nullable Duration limit) {
        Fibers.checkpoint();
        lock();
        try {
            boolean inTime = true;
            while (items.isEmpty() && !ended && inTime) {
                inTime = awaitChange(reason, limit);
            }
            return poll();
        } finally {
            unlock();
        }
    }

    private @Nullable T poll() {
        T item = items.pollFirst();
        if (holding && items.size() <= capacity / 2) {
            holding = false;
            valve.release();
        }
        return item;
    }

    /** No more will come. Those that wait can still be taken. */
    public void end() {
        lock();
        ended = true;
        unlockAndWake();
    }

    /** Like {@link #end}, and removes and returns those that wait. */
    public List<T> abandon() {
        List<T> left = new ArrayList<>();

        lock();
        try {
            ended = true;
            for (T item; (item = poll()) != null; ) {
                left.add(item);
            }
        } finally {
            unlockAndWake();
        }
        return left;
    }
}
