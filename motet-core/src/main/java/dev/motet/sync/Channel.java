package dev.motet.sync;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Waiter;
import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A first-in-first-out queue between fibers, loops and plain threads. Unlike a {@code BlockingQueue}, it can be closed
 * and it follows Motet's cancellation: a send or receive either takes effect and returns, or has no effect and throws.
 * Waiting senders and receivers are served in order of arrival. Items are never null.
 *
 * <p>What a fiber did before it sent an item happens-before the receive that returns it.
 *
 * @param <T> the items
 */
public final class Channel<T> {
    // Invariants, all under the guard, counting only parties whose waiters are pending:
    //   a receiver waits only while the buffer is empty and no sender waits;
    //   a sender waits only while the buffer is full and no receiver waits;
    //   nobody waits on a closed channel.
    // An item changes hands in the same step that claims the other party's waiter, so cancellation cannot lose it.

    /** A waiting sender with its item, or a waiting receiver. Woken with true for success, false for closed. */
    private static final class Party<T> extends Chain.Link<Party<T>> {
        final Waiter<Boolean> waiter;

        @Nullable
        T item;

        Party(String reason, @Nullable T item) {
            this.waiter = new Waiter<>(reason);
            this.item = item;
        }
    }

    private final Guard guard = new Guard();
    private final ArrayDeque<T> buffer = new ArrayDeque<>(0);
    private final Chain<Party<T>> senders = new Chain<>();
    private final Chain<Party<T>> receivers = new Chain<>();
    private final int capacity;
    private boolean closed;

    private Channel(int capacity) {
        this.capacity = capacity;
    }

    /** A channel that stores nothing: each send waits for its receive. */
    public static <T> Channel<T> rendezvous() {
        return new Channel<>(0);
    }

    /** A channel that stores up to {@code capacity} items before a send waits. */
    public static <T> Channel<T> buffered(int capacity) {
        if (capacity < 0) {
            throw new IllegalArgumentException(
                    "The capacity " + capacity + " is negative. Pass zero or more, or use Channel.unbounded().");
        }
        return new Channel<>(capacity);
    }

    /** A channel whose sends never wait for room. */
    public static <T> Channel<T> unbounded() {
        return new Channel<>(Integer.MAX_VALUE);
    }

    /**
     * Hands {@code item} to a receiver or stores it, waiting for room if need be.
     *
     * @throws ChannelClosedException if the channel is closed, or closes while this waits
     */
    public void send(T item) {
        Objects.requireNonNull(item, "A channel carries no nulls. Send an Optional, or close() it to mark the end.");
        Fibers.checkpoint();
        Party<T> receiver;
        Party<T> self = null;
        guard.lock();
        try {
            if (closed) {
                throw closedToSend();
            }
            while ((receiver = receivers.poll()) != null) {
                receiver.item = item;
                if (receiver.waiter.claim(true)) {
                    break;
                }
            }
            if (receiver == null && buffer.size() < capacity) {
                buffer.addLast(item);
            } else if (receiver == null) {
                self = new Party<>("room in a channel", item);
                senders.add(self);
            }
        } finally {
            guard.unlock();
        }
        if (receiver != null) {
            receiver.waiter.release();
        } else if (self != null && !await(self, senders)) {
            throw closedToSend();
        }
    }

    /**
     * Takes the oldest item, waiting for one if need be.
     *
     * @throws ChannelClosedException once the channel is closed and its stored items have been taken
     */
    public T receive() {
        Fibers.checkpoint();
        Party<T> sender;
        Party<T> self = null;
        T item;
        guard.lock();
        try {
            do {
                sender = senders.poll();
            } while (sender != null && !sender.waiter.claim(true));
            if (sender != null) {
                buffer.addLast(Objects.requireNonNull(sender.item));
            }
            item = buffer.pollFirst();
            if (item == null && !closed) {
                self = new Party<>("an item from a channel", null);
                receivers.add(self);
            }
        } finally {
            guard.unlock();
        }
        if (sender != null) {
            sender.waiter.release();
        } else if (self != null && await(self, receivers)) {
            item = self.item;
        }
        if (item == null) {
            throw new ChannelClosedException("The channel is closed and has no more items", null);
        }
        return item;
    }

    private boolean await(Party<T> self, Chain<Party<T>> line) {
        try {
            return self.waiter.await();
        } catch (Throwable cancelled) {
            guard.lock();
            line.remove(self);
            guard.unlock();
            throw cancelled;
        }
    }

    /** Refuses further sends, waiting ones included. Stored items can still be received. Never waits. */
    public void close() {
        guard.lock();
        closed = true;
        List<Party<T>> waiting = new ArrayList<>();
        for (Chain<Party<T>> line : List.of(senders, receivers)) {
            for (Party<T> party; (party = line.poll()) != null; ) {
                waiting.add(party);
            }
        }
        guard.unlock();
        waiting.forEach(party -> party.waiter.wake(false));
    }

    private static ChannelClosedException closedToSend() {
        return new ChannelClosedException("The channel is closed, so the item was not sent", null);
    }
}
