package dev.motet.sync;

import dev.motet.internal.Chain;
import dev.motet.kernel.Wait;
import org.jspecify.annotations.Nullable;

/**
 * A sender or receiver that waits on one channel, whose guard covers the fields. The parties of a select share one
 * waiter, which is woken with the party that won.
 */
final class Party<T> extends Chain.Link<Party<T>> {
    final Wait<@Nullable Party<?>> waiter;

    /** What a sender offers, or what a receiver was given. Null in a party that was woken by the channel closing. */
    @Nullable
    T item;

    /** Whether the item is to go to the front of the buffer. */
    boolean urgent;

    /** The next party that was claimed under the same hold of the guard. */
    @Nullable
    Party<T> nextClaimed;

    Party(Wait<@Nullable Party<?>> waiter, @Nullable T item) {
        this.waiter = waiter;
        this.item = item;
    }

    /** Lets {@code first} and the parties claimed after it run. The caller holds no guard. */
    static void release(@Nullable Party<?> first) {
        for (Party<?> party = first; party != null; party = party.nextClaimed) {
            party.waiter.release();
        }
    }
}
