package dev.motet.sync;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Durations;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A wait for the first of several sends and receives, or a timeout. Exactly one clause takes effect; a select that is
 * cancelled has no effect at all.
 *
 * {@snippet :
 * String news = new Select<String>()
 *         .onReceive(orders, order -> "got " + order)
 *         .onSend(reports, report, () -> "reported")
 *         .onTimeout(ofSeconds(1), () -> "idle")
 *         .await();
 * }
 *
 * <p>Of the clauses that are ready, the one added first wins, so put a stop channel ahead of a busy one. Its function
 * runs in the caller, once the select is over, and may wait. Add the clauses from one thread; after that a select can be
 * awaited any number of times, by several fibers at once.
 *
 * @param <R> what the clauses give
 */
public final class Select<R extends @Nullable Object> {
    // As in Go's runtime, a select holds the guards of all its channels while it looks at them and joins their queues
    // of waiters. So nobody can claim its waiter until it has found that nothing is ready, and it never has to undo a
    // step.

    private final List<Clause<?>> clauses = new ArrayList<>();

    /** The clauses' channels, each once, by rank. */
    private final List<ChannelState<?>> states = new ArrayList<>();

    private final List<Mailbox<?>> mailboxes = new ArrayList<>(0);

    private Duration timeout = Duration.ZERO;
    private @Nullable Supplier<? extends R> onTimeout;

    /** A select with no clauses yet. */
    public Select() {}

    /** Adds a receive. If the channel is closed and empty, this clause is ready and throws as a receive does. */
    public <T> Select<R> onReceive(Channel<T> channel, Function<? super T, ? extends R> then) {
        return add(new Clause<T>(channel, null, then, () -> {
            throw channel.closedToReceive();
        }));
    }

    /** Adds a receive that gives {@code onClosed} at the end of the channel. A close with an error still throws. */
    public <T> Select<R> onReceive(
            Channel<T> channel, Function<? super T, ? extends R> then, Supplier<? extends R> onClosed) {
        Objects.requireNonNull(onClosed, "onClosed");
        return add(new Clause<T>(channel, null, then, () -> {
            if (channel.state.error != null) {
                throw channel.closedToReceive();
            }
            return onClosed.get();
        }));
    }

    /**
     * Adds a receive from a mailbox. The select is then for the calling fiber alone.
     *
     * @throws IllegalStateException unless the caller is the mailbox's receiver
     */
    public <M> Select<R> onReceive(Mailbox<M> mailbox, Function<? super M, ? extends R> then) {
        Objects.requireNonNull(then, "then");
        onReceive(mailbox.ownQueue(), letter -> then.apply(letter.read()));
        mailboxes.add(mailbox);
        return this;
    }

    /** Adds a send. If the channel is closed, this clause is ready and throws as a send does. */
    public <T> Select<R> onSend(Channel<T> channel, T item, Supplier<? extends R> then) {
        Channel.checkItem(item);
        Objects.requireNonNull(then, "then");
        return add(new Clause<T>(channel, item, sent -> then.get(), () -> {
            throw channel.closedToSend();
        }));
    }

    /**
     * Gives {@code then} if no other clause is ready within {@code timeout} of each {@link #await}. With zero, the
     * select does not wait.
     *
     * @throws IllegalStateException if there is a timeout already
     */
    public Select<R> onTimeout(Duration timeout, Supplier<? extends R> then) {
        if (onTimeout != null) {
            throw new IllegalStateException("This select already has a timeout. Keep only the shorter one.");
        }
        this.timeout = Duration.ofNanos(Durations.nanos(timeout));
        onTimeout = Objects.requireNonNull(then, "then");
        return this;
    }

    private Select<R> add(Clause<?> clause) {
        clauses.add(clause);
        ChannelState<?> state = clause.state;
        int found = Collections.binarySearch(states, state, (a, b) -> Long.compare(a.rank, b.rank));
        if (found < 0) {
            states.add(-found - 1, state);
        }
        return this;
    }

    /**
     * Waits until one clause has taken effect, and returns what its function gives.
     *
     * @throws IllegalStateException if there is no clause, or one is for a mailbox whose receiver is not the caller
     */
    public R await() {
        if (clauses.isEmpty() && onTimeout == null) {
            throw new IllegalStateException("A select with no clauses would wait for ever. Add at least one.");
        }
        mailboxes.forEach(Mailbox::checkReceiver);
        Fibers.checkpoint();
        Wait<@Nullable Party<?>> waiter = Wait.on((Supplier<String>) this::nameChannels, "a select", Strand.current());
        List<Clause<?>.Attempt> attempts = new ArrayList<>(clauses.size());
        for (Clause<?> clause : clauses) {
            attempts.add(clause.attempt(waiter));
        }
        boolean waits = onTimeout == null || !timeout.isZero();
        Clause<?>.Attempt winner = tryOrEnlist(attempts, waits);
        if (winner == null && waits) {
            winner = awaitWinner(waiter, attempts);
        }
        return winner != null
                ? winner.result()
                : Objects.requireNonNull(onTimeout).get();
    }

    /** The names of the channels, for a fiber dump. */
    private String nameChannels() {
        return states.stream().map(state -> state.waitTarget.toString()).collect(Collectors.joining(", "));
    }

    private Clause<?>.@Nullable Attempt tryOrEnlist(List<Clause<?>.Attempt> attempts, boolean waits) {
        states.forEach(ChannelState::lock);
        try {
            for (Clause<?>.Attempt attempt : attempts) {
                if (attempt.tryNow()) {
                    return attempt;
                }
            }
            if (waits) {
                attempts.forEach(attempt -> attempt.enlist());
            }
            return null;
        } finally {
            Party<?> claimed = null; // only the channel of the winning clause has any
            for (ChannelState<?> state : states) {
                Party<?> here = state.unlockDeferring();
                claimed = here != null ? here : claimed;
            }
            Party.release(claimed);
        }
    }

    private Clause<?>.@Nullable Attempt awaitWinner(Wait<@Nullable Party<?>> waiter, List<Clause<?>.Attempt> attempts) {
        Party<?> woken;
        try {
            woken = onTimeout == null ? waiter.await() : waiter.await(timeout, null);
        } finally {
            attempts.forEach(attempt -> attempt.withdraw());
        }
        for (Clause<?>.Attempt attempt : attempts) {
            if (attempt.party == woken) {
                return attempt;
            }
        }
        return null;
    }

    private final class Clause<T> {
        private final ChannelState<T> state;

        /** Null in a receive. */
        private final @Nullable T toSend;

        private final Function<? super T, ? extends R> then;
        private final Supplier<? extends R> onClosed;

        Clause(
                Channel<T> channel,
                @Nullable T toSend,
                Function<? super T, ? extends R> then,
                Supplier<? extends R> onClosed) {
            this.state = channel.state;
            this.toSend = toSend;
            this.then = Objects.requireNonNull(then, "then");
            this.onClosed = onClosed;
        }

        Attempt attempt(Wait<@Nullable Party<?>> waiter) {
            return new Attempt(new Party<>(waiter, toSend));
        }

        /** This clause's part in one {@code await}. */
        private final class Attempt {
            private final Party<T> party;

            Attempt(Party<T> party) {
                this.party = party;
            }

            boolean tryNow() {
                if (toSend == null) {
                    party.item = state.poll();
                    return party.item != null || state.closed;
                }
                if (state.closed) {
                    party.item = null;
                    return true;
                }
                return state.offer(toSend, false);
            }

            void enlist() {
                line().add(party);
            }

            void withdraw() {
                state.withdraw(party, line());
            }

            private Chain<Party<T>> line() {
                return toSend == null ? state.receivers : state.senders;
            }

            R result() {
                T item = party.item;
                return item != null ? then.apply(item) : onClosed.get();
            }
        }
    }
}
