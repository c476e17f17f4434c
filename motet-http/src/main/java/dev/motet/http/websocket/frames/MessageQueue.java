package dev.motet.http.websocket.frames;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The queue of one WebSocket's received messages, which are whole but not yet decompressed. The reactor offers them and
 * fibers take them. Reading pauses when they come to 64 KiB, or to the account's window if that is less.
 */
final class MessageQueue {
    private static final int MAX_QUEUED_BYTES = 64 * 1024;

    /** What a message counts for beyond its payload, so that empty ones fill the queue too. */
    private static final int OVERHEAD_BYTES = 64;

    /** A message as it came. One that arrived when the queue was full {@code holds} the valve until it is taken. */
    @SuppressWarnings("ArrayRecordComponent") // passed on, never compared
    record RawMessage(boolean text, boolean compressed, byte[] payload, boolean holds) {}

    private final Valve valve;
    private final Account account;
    private final Handoff<RawMessage> messages;
    private final AtomicLong queuedBytes = new AtomicLong();
    private final AtomicLong holders = new AtomicLong();

    MessageQueue(Valve valve, Account account) {
        this.account = account;
        this.valve = valve;
        this.messages = new Handoff<>(valve, Integer.MAX_VALUE, "a WebSocket message");
    }

    /** Called on the reactor's thread. After {@link #end}, it drops the message. */
    void offer(boolean text, boolean compressed, byte[] payload) {
        RawMessage message = new RawMessage(
                text,
                compressed,
                payload,
                queuedBytes.addAndGet(payload.length + OVERHEAD_BYTES)
                        >= Math.min(MAX_QUEUED_BYTES, account.receiveWindow()));
        account.charge(Resource.MEMORY, payload.length + OVERHEAD_BYTES);
        if (message.holds) {
            holders.incrementAndGet();
            valve.hold();
        }
        if (!messages.offer(message)) {
            remove(message);
        }
    }

    /** Null if there will be no more. */
    @Nullable
    RawMessage take() {
        RawMessage message = messages.take(null);
        if (message != null) {
            remove(message);
        }
        return message;
    }

    private void remove(RawMessage message) {
        queuedBytes.addAndGet(-(message.payload.length + OVERHEAD_BYTES));
        account.charge(Resource.MEMORY, -(message.payload.length + OVERHEAD_BYTES));
        if (message.holds) {
            holders.decrementAndGet();
            valve.release();
        }
    }

    /** Whether reading has stopped for want of a receiver. */
    boolean isFull() {
        return holders.get() > 0;
    }

    void end() {
        messages.end();
    }

    /** Like {@link #end}, and drops those that wait. */
    void discard() {
        messages.abandon().forEach(this::remove);
    }
}
