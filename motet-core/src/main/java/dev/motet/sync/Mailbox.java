package dev.motet.sync;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Outcome;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Accessor;
import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import dev.motet.internal.MailboxAccess;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Strand;
import dev.motet.kernel.WaitTarget;
import dev.motet.kernel.Watcher;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A message queue that anyone sends to and one fiber receives from, like an actor's mailbox. It also supports request
 * and reply. Unlike a {@link Channel} it knows its receiver, so nobody is left waiting on one that has ended or
 * restarted.
 *
 * {@snippet :
 * record Square(int number, Reply<Integer> reply) {}
 *
 * Mailbox<Square> squares = Mailbox.bounded(100);
 * squares.spin(() -> {
 *     for (Square request : squares) request.reply().send(request.number() * request.number());
 * });
 * int nine = squares.call(reply -> new Square(3, reply));
 * }
 *
 * <p>Messages sent before the first receiver opens the mailbox wait for it. When the receiver ends, what it left is
 * dropped, and senders and callers get a {@link NoReceiverException} until another fiber opens the mailbox. When it
 * {@linkplain Fiber#restart restarts} as the same fiber, the calls that it had taken fail and the queue is kept. The
 * same holds across a supervisor's restarts, for a mailbox given to {@link dev.motet.supervise.Child#mailbox}.
 *
 * <p>Only the receiver may take messages, and only a fiber can be one; the rest is safe from any loop or thread. The waits
 * are {@link #send}, {@link #call}, {@link #receive} and iteration. A send or receive that is cancelled has no effect.
 * What came before a send happens-before the receive, and what came before a reply happens-before the call's return.
 *
 * @param <M> the messages, which are never null
 */
public final class Mailbox<M> implements Iterable<M>, AutoCloseable {
    /** A message in the queue, with the call that waits for its answer if there is one. */
    record Letter<M>(M message, Reply.@Nullable Pending call) {
        Letter {
            Objects.requireNonNull(message, "A mailbox carries no nulls. Send a message that says what null meant.");
        }

        M read() {
            if (call != null) {
                call.taken = true;
            }
            return message;
        }
    }

    static {
        Accessor.grant(Mailbox.class, new MailboxAccess<Mailbox<?>>() {
            @Override
            public void reserve(Mailbox<?> mailbox) {
                mailbox.reserve();
            }

            @Override
            public void release(Mailbox<?> mailbox) {
                mailbox.release();
            }
        });
    }

    private final int capacity;
    private final WaitTarget waitTarget = new WaitTarget("Mailbox", this::receiverAsHolder);

    /**
     * The lock for the fields below, of which the volatile ones are read without it. It is taken before a channel's
     * guard.
     */
    private final Guard guard = new Guard();

    private final Chain<Reply.Pending> calls = new Chain<>();

    /**
     * The messages. This channel is closed when its receiver ends, unless {@code reserved} is set, and is replaced for
     * the next receiver.
     */
    private volatile Channel<Letter<M>> queue;

    private volatile @Nullable Fiber<?> receiver;
    private volatile boolean closed;

    /** Whether a supervisor will supply the next receiver, so that the queue must outlive this one. */
    private boolean reserved;

    /** What the last receiver failed with, if it did. */
    private @Nullable Throwable lastFailure;

    private Mailbox(int capacity) {
        this.capacity = capacity;
        this.queue = new Channel<>(capacity, waitTarget);
    }

    /** A mailbox whose sends never wait for room. */
    public static <M> Mailbox<M> unbounded() {
        return new Mailbox<>(Channel.UNBOUNDED);
    }

    /** A mailbox that stores up to {@code capacity} messages before a send waits. */
    public static <M> Mailbox<M> bounded(int capacity) {
        return new Mailbox<>(capacity);
    }

    /**
     * Spins a fiber that {@linkplain #open opens} this mailbox and then runs {@code body}. Never waits.
     *
     * @throws IllegalStateException outside a fiber
     */
    public Fiber<@Nullable Void> spin(Action<?> body) {
        Objects.requireNonNull(body, "body");
        renewIfVacant();
        return Fibers.spin(() -> {
            open();
            body.run();
        });
    }

    /**
     * Replaces the closed queue of a receiver that has ended, so that what is sent after {@code spin} returns is kept
     * for the new fiber.
     */
    private void renewIfVacant() {
        if (Fiber.current().isEmpty()) {
            return; // spin is about to refuse
        }
        vacateIfEnded();
        Channel<Letter<M>> fresh = new Channel<>(capacity, waitTarget);
        guard.lock();
        if (receiver == null && !closed && queue.isClosed()) {
            queue = fresh;
        }
        guard.unlock();
    }

    /**
     * Makes the calling fiber the receiver until it ends. Call it once, at the top of the body: a second call by the same
     * fiber is taken for a restart. Never waits.
     *
     * @throws IllegalStateException outside a fiber, or if another live fiber is the receiver
     */
    public void open() {
        Fiber<?> self = Fiber.current()
                .orElseThrow(() -> new IllegalStateException("A mailbox was opened outside a fiber. Use"
                        + " mailbox.spin(...) inside Fibers.run(...), or a Channel to reach a plain thread."));
        renewIfVacant();
        Fiber<?> previous;
        List<Reply.Pending> unanswered;
        guard.lock();
        try {
            previous = receiver;
            unanswered = previous == self ? calls.toList() : List.of();
            if (previous == null) {
                receiver = self;
            }
        } finally {
            guard.unlock();
        }
        if (previous == null) {
            vacateAtEndOf(self);
        } else if (previous != self) {
            throw new IllegalStateException(previous + " already receives from this mailbox. Give each fiber its own,"
                    + " or share a Channel between them.");
        }
        for (Reply.Pending call : unanswered) {
            if (call.taken) {
                call.reply.abandon(self + " restarted before it replied", null);
            }
        }
    }

    /**
     * Has the mailbox vacated when its receiver ends. The watcher does not act for the receiver's parent, since that
     * would count as handling a failure.
     */
    private void vacateAtEndOf(Fiber<?> self) {
        FiberStrand<?> strand = Handles.strandOf(self);
        Watcher watcher = new Watcher(strand, null) {
            @Override
            public boolean ended() {
                vacate(self);
                return false;
            }
        };
        if (!strand.watch(watcher)) {
            watcher.ended();
        }
    }

    private void reserve() {
        renewIfVacant();
        guard.lock();
        reserved = true;
        guard.unlock();
    }

    private void release() {
        vacateIfEnded();
        guard.lock();
        boolean vacant = reserved && receiver == null;
        reserved = false;
        if (vacant) {
            refuseAndUnlock("The mailbox's supervisor gave its receiver up before it replied");
        } else {
            guard.unlock();
        }
    }

    /** Vacates the mailbox now if its receiver has ended, since the watcher may not have run yet. */
    private void vacateIfEnded() {
        Fiber<?> previous = receiver;
        if (previous != null && !previous.isAlive()) {
            vacate(previous);
        }
    }

    private void vacate(Fiber<?> ended) {
        Throwable failure = ended.outcome().orElse(null) instanceof Outcome.Failure<?> failed ? failed.error() : null;
        String reason = ended + " ended before it replied";
        guard.lock();
        if (receiver != ended) {
            guard.unlock();
            return;
        }
        receiver = null;
        lastFailure = failure;
        if (!reserved) {
            refuseAndUnlock(reason);
            return;
        }
        // Chosen under the guard, before the next receiver can take any.
        List<Reply.Pending> taken = calls.toList();
        taken.removeIf(call -> !call.taken);
        guard.unlock();
        taken.forEach(call -> call.reply.abandon(reason, failure));
    }

    /** Closes and empties the queue, and fails every call with {@code reason}. */
    private void refuseAndUnlock(String reason) {
        Throwable failure = lastFailure;
        ChannelState<Letter<M>> old = queue.state;
        old.lock();
        old.close(failure);
        old.buffer.clear();
        Party<?> refused = old.unlockDeferring();
        List<Reply.Pending> unanswered;
        try {
            unanswered = calls.toList();
        } finally {
            guard.unlock();
            Party.release(refused);
        }
        unanswered.forEach(call -> call.reply.abandon(reason, failure));
    }

    /**
     * Sends {@code message}, waiting for room if need be. If that wait is cancelled, the message is not sent.
     *
     * @throws NoReceiverException if the mailbox is closed or its receiver has ended, or that happens while this waits
     * @throws IllegalStateException if the mailbox is full, and the receiver is the caller or is waiting for it
     */
    public void send(M message) {
        post(queue, new Letter<>(message, null));
    }

    /** Like {@link #send}, but returns false where that would wait. Works in a cancelled scope. */
    public boolean trySend(M message) {
        try {
            return queue.trySend(new Letter<>(message, null));
        } catch (ChannelClosedException e) {
            throw refusal(e);
        }
    }

    private void post(Channel<Letter<M>> target, Letter<M> letter) {
        try {
            if (capacity == Channel.UNBOUNDED || !holdsUpReceiver()) {
                target.send(letter);
                return;
            }
            Fibers.checkpoint();
            if (!target.trySend(letter)) {
                throw new IllegalStateException("This fiber, or work that it waits for, sent to its own full mailbox,"
                        + " and would wait for ever for room. Use trySend, or make the mailbox larger.");
            }
        } catch (ChannelClosedException e) {
            throw refusal(e);
        }
    }

    private NoReceiverException refusal(ChannelClosedException e) {
        String reason = closed ? "The mailbox is closed" : "The mailbox's receiver has ended";
        return new NoReceiverException(reason + ", so the message was not sent", e.getCause());
    }

    /**
     * Sends the message that {@code request} builds around a {@link Reply}, and waits for the answer. A call that is
     * cancelled once its message is sent does not take it back; the receiver can ask {@link Reply#isAwaited}.
     *
     * @throws NoReceiverException as {@link #send} does, and if the receiver ends or restarts without answering
     * @throws IllegalStateException if the caller is the receiver, or work that the receiver is waiting for
     */
    public <R extends @Nullable Object> R call(Function<Reply<R>, ? extends M> request) {
        if (holdsUpReceiver()) {
            throw new IllegalStateException("This fiber called its own mailbox, and would wait for ever for its own"
                    + " reply. Do the work directly, or use send.");
        }
        Reply<R> reply = new Reply<>(waitTarget);
        Reply.Pending call = new Reply.Pending(reply);
        Letter<M> letter = new Letter<>(request.apply(reply), call);
        guard.lock();
        calls.add(call);
        Channel<Letter<M>> target = queue;
        guard.unlock();
        try {
            post(target, letter);
            return reply.await();
        } finally {
            guard.lock();
            calls.remove(call);
            guard.unlock();
        }
    }

    /**
     * Takes the oldest message, waiting for one if need be. A wait that is cancelled takes none.
     *
     * @throws ChannelClosedException once the mailbox is closed and empty
     * @throws IllegalStateException unless the caller is the receiver
     */
    public M receive() {
        return ownQueue().receive().read();
    }

    /** Like {@link #receive}, but empty where that would wait. Works in a cancelled scope. */
    public Optional<M> tryReceive() {
        return ownQueue().tryReceive().map(Letter::read);
    }

    /** Takes all the stored messages, for the receiver. Never waits, so its clean-up can call it. */
    public List<M> drain() {
        return ownQueue().drain().stream().map(Letter::read).toList();
    }

    /**
     * Receives, for the receiver, until the mailbox is closed and empty. It is {@code hasNext} that waits and takes the
     * message; if it is cancelled, it takes none.
     */
    @Override
    public Iterator<M> iterator() {
        Iterator<Letter<M>> letters = ownQueue().iterator();
        return new Iterator<>() {
            private @Nullable M taken;

            @Override
            public boolean hasNext() {
                if (taken == null) {
                    checkReceiver(); // a generator may have taken this iterator to another fiber
                    taken = letters.hasNext() ? letters.next().read() : null;
                }
                return taken != null;
            }

            @Override
            public M next() {
                M message = hasNext()
                        ? Objects.requireNonNull(taken)
                        : letters.next().read();
                taken = null;
                return message;
            }
        };
    }

    /** Gives this mailbox the name by which fiber dumps show it, and returns it. */
    public Mailbox<M> named(String name) {
        waitTarget.name = Objects.requireNonNull(name, "name");
        return this;
    }

    /** How many messages are stored. */
    public int size() {
        return queue.size();
    }

    /** Refuses further messages for good. The receiver still gets those stored, and then its loop ends. Never waits. */
    @Override
    public void close() {
        guard.lock();
        closed = true;
        guard.unlock();
        queue.close();
    }

    Channel<Letter<M>> ownQueue() {
        checkReceiver();
        return queue;
    }

    void checkReceiver() {
        Fiber<?> own = receiver;
        if (own == null || Handles.strandOf(own) != Strand.current().fiber) {
            throw new IllegalStateException("Only a mailbox's receiver may take from it. Start the fiber with"
                    + " mailbox.spin(...), or call mailbox.open() at the top of its body.");
        }
    }

    /**
     * Whom a fiber dump shows as holding up this mailbox. Senders and callers wait for the receiver, but a receiver
     * that waits for a message holds up nobody.
     */
    private List<Strand> receiverAsHolder() {
        Fiber<?> own = receiver;
        return own == null || queue.waitingReceivers() > 0 ? List.of() : List.of(Handles.strandOf(own));
    }

    private boolean holdsUpReceiver() {
        Fiber<?> own = receiver;
        return own != null && CallChain.holdsUp(Strand.current(), Handles.strandOf(own));
    }
}
