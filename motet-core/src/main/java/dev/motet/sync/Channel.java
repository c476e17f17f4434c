package dev.motet.sync;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Producers;
import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.WaitTarget;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A first-in-first-out queue between fibers, loops and plain threads. Unlike a {@code BlockingQueue}, it can be closed
 * and it follows Motet's cancellation: a send or receive either takes effect and returns, or has no effect and throws.
 * Waiting senders and receivers are served in order of arrival. Items are never null.
 *
 * <p>Every method is safe from any thread. Only {@link #send}, {@link #sendFirst}, {@link #receive} and iteration are
 * waits. The others never let another fiber run, and they work in a cancelled scope, so clean-up can use them. To wait
 * on several channels, see {@link Select}.
 *
 * <p>What a fiber did before it sent an item happens-before the receive that returns it.
 *
 * @param <T> the items
 */
public final class Channel<T> implements Iterable<T>, AutoCloseable {
    /** The capacity of a channel whose sends never wait for room. */
    public static final int UNBOUNDED = Integer.MAX_VALUE;

    static {
        Classes.initialise(Strand.class, ThreadStrand.class, Party.class);
    }

    final ChannelState<T> state;

    private Channel(int capacity) {
        this(capacity, new WaitTarget("Channel", WaitTarget.NO_HOLDERS));
    }

    Channel(int capacity, WaitTarget waitTarget) {
        state = new ChannelState<>(checkCapacity(capacity), waitTarget);
    }

    /** A channel that stores nothing: each send waits for its receive. */
    public static <T> Channel<T> rendezvous() {
        return new Channel<>(0);
    }

    /** A channel that stores up to {@code capacity} items before a send waits. */
    public static <T> Channel<T> buffered(int capacity) {
        return new Channel<>(capacity);
    }

    /** A channel whose sends never wait for room. */
    public static <T> Channel<T> unbounded() {
        return new Channel<>(UNBOUNDED);
    }

    /**
     * Hands {@code item} to a receiver or stores it, waiting for room if need be.
     *
     * @throws ChannelClosedException if the channel is closed, or closes while this waits
     */
    public void send(T item) {
        put(item, false);
    }

    /** Like {@link #send}, but the item goes ahead of those stored. It waits its turn for room like any other. */
    public void sendFirst(T item) {
        put(item, true);
    }

    private void put(T item, boolean urgent) {
        checkItem(item);
        Strand caller = Strand.current();
        caller.checkpoint();
        ChannelState<T> state = this.state;
        Party<T> self = null;
        boolean sent;
        state.lock();
        try {
            sent = state.offer(item, urgent);
            if (!sent && !state.closed) {
                self = new Party<>(Wait.<@Nullable Party<?>>on(state.waitTarget, "room in a channel", caller), item);
                self.urgent = urgent;
                state.senders.add(self);
            }
        } finally {
            state.unlockAndRelease();
        }
        if (!sent && (self == null || await(self, state.senders) == null)) {
            throw closedToSend();
        }
    }

    /**
     * Sends {@code item} if that takes no waiting, and tells whether it did.
     *
     * @throws ChannelClosedException if the channel is closed
     */
    public boolean trySend(T item) {
        checkItem(item);
        state.lock();
        try {
            if (!state.closed) {
                return state.offer(item, false);
            }
        } finally {
            state.unlockAndRelease();
        }
        throw closedToSend();
    }

    /**
     * Takes the next item, waiting for one if need be.
     *
     * @throws ChannelClosedException once the channel is closed and its stored items have been taken
     */
    public T receive() {
        T item = take();
        if (item == null) {
            throw closedToReceive();
        }
        return item;
    }

    /** Waits for the next item. Returns null once the channel is closed and empty. */
    private @Nullable T take() {
        Strand caller = Strand.current();
        caller.checkpoint();
        ChannelState<T> state = this.state;
        Party<T> self;
        state.lock();
        try {
            T item = state.poll();
            if (item != null || state.closed) {
                return item;
            }
            self = new Party<>(Wait.<@Nullable Party<?>>on(state.waitTarget, "an item from a channel", caller), null);
            state.receivers.add(self);
        } finally {
            state.unlockAndRelease();
        }
        T item = await(self, state.receivers);
        if (item == null && state.error != null) {
            caller.throwIfCancelled(); // if a producer's failure has reached this scope, the scope throws that itself
        }
        return item;
    }

    private @Nullable T await(Party<T> self, Chain<Party<T>> line) {
        try {
            self.waiter.await();
        } catch (Throwable cancelled) {
            state.withdraw(self, line);
            throw cancelled;
        }
        return self.item;
    }

    /**
     * Takes the next item if that takes no waiting.
     *
     * @throws ChannelClosedException once the channel is closed and its stored items have been taken
     */
    public Optional<T> tryReceive() {
        state.lock();
        try {
            T item = state.poll();
            if (item != null || !state.closed) {
                return Optional.ofNullable(item);
            }
        } finally {
            state.unlockAndRelease();
        }
        throw closedToReceive();
    }

    /**
     * Receives until the channel is closed and empty. It is {@code hasNext} that waits and takes the item; it throws
     * {@link ChannelClosedException} at the end only if the channel was closed with an error. Each item goes to one
     * iterator, and an iterator is for one fiber.
     */
    @Override
    public Iterator<T> iterator() {
        return new Iterator<>() {
            private @Nullable T taken;

            @Override
            public boolean hasNext() {
                if (taken == null) {
                    taken = take();
                }
                if (taken == null && state.error != null) {
                    throw closedToReceive();
                }
                return taken != null;
            }

            @Override
            public T next() {
                T item = hasNext() ? taken : null;
                if (item == null) {
                    throw new NoSuchElementException("The channel is closed and has no more items. Ask hasNext first.");
                }
                taken = null;
                return item;
            }
        };
    }

    /** Takes all the stored items, in order. Waiting senders then get the room. */
    public List<T> drain() {
        state.lock();
        try {
            List<T> items = List.copyOf(state.buffer);
            state.buffer.clear();
            state.refill();
            return items;
        } finally {
            state.unlockAndRelease();
        }
    }

    /** Removes the first stored item that equals {@code item}, and tells whether there was one. */
    public boolean remove(T item) {
        checkItem(item);
        while (true) {
            // equals is the user's code, so it runs on a copy, outside the guard.
            Optional<T> match = stored().stream().filter(item::equals).findFirst();
            if (match.isEmpty() || removeSame(match.get())) {
                return match.isPresent();
            }
        }
    }

    private List<T> stored() {
        state.lock();
        try {
            return List.copyOf(state.buffer);
        } finally {
            state.unlock();
        }
    }

    private boolean removeSame(T item) {
        state.lock();
        try {
            for (Iterator<T> items = state.buffer.iterator(); items.hasNext(); ) {
                if (items.next() == item) {
                    items.remove();
                    state.refill();
                    return true;
                }
            }
            return false;
        } finally {
            state.unlockAndRelease();
        }
    }

    /** How many items are stored. Those of waiting senders do not count. */
    public int size() {
        state.lock();
        int size = state.buffer.size();
        state.unlock();
        return size;
    }

    /** How many items can be stored: zero for a rendezvous, or up to {@link #UNBOUNDED}. */
    public int capacity() {
        state.lock();
        int capacity = state.capacity;
        state.unlock();
        return capacity;
    }

    /** Changes the capacity. New room goes to waiting senders; items beyond a smaller capacity are kept. */
    public void setCapacity(int capacity) {
        checkCapacity(capacity);
        state.lock();
        try {
            state.capacity = capacity;
            state.refill();
        } finally {
            state.unlockAndRelease();
        }
    }

    /** How many sends are waiting, those of selects included. */
    public int waitingSenders() {
        return count(state.senders);
    }

    /** How many receives are waiting, those of selects included. */
    public int waitingReceivers() {
        return count(state.receivers);
    }

    private int count(Chain<Party<T>> line) {
        int count = 0;
        state.lock();
        for (Party<T> party = line.first(); party != null; party = party.next()) {
            count += party.waiter.isPending() ? 1 : 0;
        }
        state.unlock();
        return count;
    }

    /**
     * Refuses further sends, waiting ones included. Stored items can still be received. A second close changes nothing.
     * Receivers take this to mean that all was sent, so a producer that can fail should use {@link #spinProducer}.
     */
    @Override
    public void close() {
        state.lock();
        state.close(null);
        state.unlockAndRelease();
    }

    /** Like {@link #close()}, with {@code error} as the cause of each {@link ChannelClosedException}. */
    public void close(Throwable error) {
        Objects.requireNonNull(error, "error");
        state.lock();
        state.close(error);
        state.unlockAndRelease();
    }

    /**
     * Spins a fiber that runs {@code body}, waits for the fibers that it spun, and then closes this channel. If it
     * fails or is cancelled, the channel is {@linkplain #close(Throwable) closed with the error}, so that no receiver
     * mistakes some of the items for all of them. {@code try (channel)} cannot do that. The failure also goes to the
     * fiber's owner.
     *
     * @throws IllegalStateException outside a fiber
     */
    public Fiber<@Nullable Void> spinProducer(Action<?> body) {
        return Producers.spin(body, this::close, this::close);
    }

    /** Gives this channel the name by which fiber dumps show it, and returns it. */
    public Channel<T> named(String name) {
        state.waitTarget.name = Objects.requireNonNull(name, "name");
        return this;
    }

    /** Whether the channel is closed. It may still hold items. */
    public boolean isClosed() {
        state.lock();
        boolean closed = state.closed;
        state.unlock();
        return closed;
    }

    ChannelClosedException closedToSend() {
        return new ChannelClosedException("The channel is closed, so the item was not sent", state.error);
    }

    ChannelClosedException closedToReceive() {
        return new ChannelClosedException("The channel is closed and has no more items", state.error);
    }

    static void checkItem(Object item) {
        Objects.requireNonNull(item, "A channel carries no nulls. Send an Optional, or close() it to mark the end.");
    }

    private static int checkCapacity(int capacity) {
        if (capacity < 0) {
            throw new IllegalArgumentException(
                    "The capacity " + capacity + " is negative. Pass zero or more, or Channel.UNBOUNDED.");
        }
        return capacity;
    }
}
