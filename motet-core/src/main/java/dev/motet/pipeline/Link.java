package dev.motet.pipeline;

import dev.motet.fiber.Fibers;
import dev.motet.sync.Channel;
import dev.motet.sync.Select;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A bounded queue from the fibers of a {@link Crew} to its leader. Unlike a channel it carries nulls, and is never
 * closed: a writer that has got to the end of its data sends an end marker, and one that fails sends nothing.
 */
final class Link<T extends @Nullable Object> {
    /** The result of looking for the next item. */
    enum Arrival {
        /** An item has come, and {@link Link#item} returns it. */
        ITEM,
        /** A writer has ended. */
        END,
        /** Nothing came in time. */
        NOTHING
    }

    private enum Marker {
        NULL,
        END
    }

    private final Channel<Object> queue;

    /** Touched only by the reader. */
    private @Nullable Object latest;

    Link(int capacity) {
        queue = Channel.buffered(capacity);
    }

    void put(T item) {
        queue.send(item == null ? Marker.NULL : item);
    }

    /**
     * Marks the end of one writer's data. Like any wait, this throws in a cancelled scope, so a step that has swallowed
     * its cancellation cannot pass for complete.
     */
    void end() {
        queue.send(Marker.END);
    }

    /** Waits for an item, and is false if an end comes instead. */
    boolean advance() {
        return accept(queue.receive()) == Arrival.ITEM;
    }

    /** Takes what is there already, without reading the clock. */
    Arrival poll() {
        Fibers.checkpoint();
        Object ready = queue.tryReceive().orElse(null);
        return ready == null ? Arrival.NOTHING : accept(ready);
    }

    Arrival advanceWithin(Duration limit) {
        Arrival ready = poll();
        return ready != Arrival.NOTHING
                ? ready
                : new Select<Arrival>()
                        .onReceive(queue, this::accept)
                        .onTimeout(limit, () -> Arrival.NOTHING)
                        .await();
    }

    /** Waits for an item of each link, and is false as soon as either ends, even while the other is silent. */
    static boolean advanceBoth(Link<?> left, Link<?> right) {
        return new Select<Boolean>()
                .onReceive(left.queue, first -> left.accept(first) == Arrival.ITEM && right.advance())
                .onReceive(right.queue, first -> right.accept(first) == Arrival.ITEM && left.advance())
                .await();
    }

    private Arrival accept(Object received) {
        if (received == Marker.END) {
            return Arrival.END;
        }
        latest = received == Marker.NULL ? null : received;
        return Arrival.ITEM;
    }

    /** The last item that arrived. */
    @SuppressWarnings({"unchecked", "NullAway"}) // put(T) gave it
    T item() {
        return (T) latest;
    }
}
