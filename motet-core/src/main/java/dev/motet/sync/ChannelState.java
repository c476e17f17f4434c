package dev.motet.sync;

import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import dev.motet.kernel.WaitTarget;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The state of a {@link Channel}, and the steps that it shares with {@link Select}. The guard covers every field, and
 * is held for every method but {@link #withdraw}.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>A receiver waits only while the buffer is empty and no sender waits.
 *   <li>A sender waits only while the buffer is full and no receiver waits.
 *   <li>Nobody waits once the channel is closed.
 *   <li>An item changes hands in the same step that claims the other party's waiter, so cancellation cannot lose it.
 * </ul>
 *
 * <p>These count only the parties whose waiters are still pending. A sender and a receiver of the same select may both
 * wait, since they cannot serve each other.
 */
final class ChannelState<T> extends Guard {
    private static final AtomicLong RANKS = new AtomicLong();

    /** The place of this channel in the lock order. A select takes several guards in rising order of rank. */
    final long rank = RANKS.getAndIncrement();

    final WaitTarget waitTarget;
    final ArrayDeque<T> buffer = new ArrayDeque<>(0);
    final Chain<Party<T>> senders = new Chain<>();
    final Chain<Party<T>> receivers = new Chain<>();
    int capacity;
    boolean closed;

    /** The error that the channel was closed with, if any. Written at most once, together with {@code closed}. */
    @Nullable
    Throwable error;

    // The parties to release once the guard is let go: waking can take a system call.
    private @Nullable Party<T> firstClaimed;
    private @Nullable Party<T> lastClaimed;

    ChannelState(int capacity, WaitTarget waitTarget) {
        this.waitTarget = waitTarget;
        this.capacity = capacity;
    }

    /** Hands over or stores {@code item}. False if there is no room, or the channel is closed. */
    boolean offer(T item, boolean urgent) {
        if (closed) {
            return false;
        }
        for (Party<T> receiver; (receiver = receivers.poll()) != null; ) {
            receiver.item = item;
            if (claim(receiver)) {
                return true;
            }
        }
        if (buffer.size() >= capacity) {
            return false;
        }
        store(item, urgent);
        return true;
    }

    /** Takes the next item, if there is one. */
    @Nullable
    T poll() {
        T item = buffer.pollFirst();
        if (senders.isEmpty()) {
            return item;
        }
        if (item == null) {
            Party<T> sender = claimSender();
            item = sender == null ? null : sender.item;
        }
        refill();
        return item;
    }

    /** Gives whatever room there is to waiting senders. */
    void refill() {
        for (Party<T> sender; buffer.size() < capacity && (sender = claimSender()) != null; ) {
            store(Objects.requireNonNull(sender.item), sender.urgent);
        }
    }

    /** The first sender that is still waiting, whose item is now the caller's. */
    private @Nullable Party<T> claimSender() {
        for (Party<T> sender; (sender = senders.poll()) != null; ) {
            if (sender.item != null && claim(sender)) {
                return sender;
            }
        }
        return null;
    }

    private void store(T item, boolean urgent) {
        if (urgent) {
            buffer.addFirst(item);
        } else {
            buffer.addLast(item);
        }
    }

    void close(@Nullable Throwable cause) {
        if (!closed) {
            closed = true;
            error = cause;
            dismiss(senders);
            dismiss(receivers);
        }
    }

    private void dismiss(Chain<Party<T>> line) {
        for (Party<T> party; (party = line.poll()) != null; ) {
            party.item = null;
            claim(party);
        }
    }

    private boolean claim(Party<T> party) {
        if (!party.waiter.claim(party)) {
            return false;
        }
        if (lastClaimed == null) {
            firstClaimed = party;
        } else {
            lastClaimed.nextClaimed = party;
        }
        lastClaimed = party;
        return true;
    }

    /** Lets go of the guard, and returns what the caller must pass to {@link Party#release}. */
    @Nullable
    Party<T> unlockDeferring() {
        Party<T> claimed = firstClaimed;
        if (claimed != null) {
            firstClaimed = null;
            lastClaimed = null;
        }
        unlock();
        return claimed;
    }

    void unlockAndRelease() {
        Party.release(unlockDeferring());
    }

    /** Takes {@code party} out of {@code line}, if it is still there. Takes the guard itself. */
    void withdraw(Party<T> party, Chain<Party<T>> line) {
        lock();
        line.remove(party);
        unlock();
    }
}
