package dev.motet.http.exchange;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Backpressure;
import dev.motet.io.internal.flow.Inflow;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The body of one request. The reactor appends to it and the request handler reads it. What the handler leaves unread
 * is discarded. The server's limit on a body and the connection's account bound it.
 */
public final class Body {
    public static final long UNKNOWN = -1;

    /** The most that is read and dropped to keep a connection. For more, a new connection is cheaper. */
    private static final long MAX_DISCARDED_BYTES = 1024 * 1024;

    private final Inflow bytes;
    private final Limits limits;
    private final Account account;
    private final long declared;

    /** Written only by the reactor. */
    private volatile long received;

    private volatile boolean complete;
    private volatile @Nullable Refusal refusal;

    private volatile HttpHeaders trailers = EmptyHttpHeaders.INSTANCE;

    /** The client waits for a 100 before it sends. */
    private volatile boolean expected;

    /** {@code valve} is null if the protocol has its own way to hold the client back. */
    public Body(@Nullable Backpressure valve, Limits limits, Account account, long declared, boolean expected) {
        this.bytes = new Inflow(valve, limits.bodyTime(), account);
        this.account = account;
        this.limits = limits;
        this.declared = declared;
        this.expected = expected;
    }

    /**
     * Appends {@code content}. Returns false if the body has grown too large, or the server has no room for more of it.
     */
    public boolean offer(ByteBuf content) {
        long total = received + content.readableBytes();
        received = total;
        if (total > limits.body()) {
            refuse(limits.bodyTooLarge());
            return false;
        }
        if (refusal == null && content.isReadable() && !hasRoomFor(content.readableBytes())) {
            account.refused(Resource.MEMORY);
            refuse(Refusal.overloaded());
            return false;
        }
        bytes.offer(content);
        return true;
    }

    /** A body that its handler is reading holds little for long, so it is among the last to be refused. */
    private boolean hasRoomFor(int count) {
        return account.isRoomy()
                || bytes.hasEnded()
                || (bytes.isBeingRead() ? account.hasRoomInPassing(count) : account.hasRoom(Resource.MEMORY, count));
    }

    public void complete(HttpHeaders fields) {
        trailers = fields;
        complete = true;
        bytes.end(null);
    }

    public void refuse(Refusal why) {
        if (refusal == null) {
            refusal = why;
        }
        bytes.end(null);
    }

    public int available() {
        return bytes.available();
    }

    /**
     * Whether the client is waiting for a 100 (Continue), which the caller must then send. It returns true at most
     * once.
     */
    public boolean invite() {
        boolean waiting = expected;
        if (waiting) {
            expected = false;
        }
        return waiting;
    }

    public HttpHeaders trailers() {
        return trailers;
    }

    public int read(byte[] buffer, int offset, int length) throws IOException {
        int count;
        try {
            count = bytes.read(buffer, offset, length);
        } catch (SocketTimeoutException e) {
            refuse(limits.bodyTooSlow());
            count = -1;
        }
        if (count < 0) {
            throwIfRefused();
        }
        return count;
    }

    /** As {@link Exchange#readSegment}. */
    public @Nullable ByteBuf readSegment() throws IOException {
        ByteBuf segment = null;
        try {
            segment = bytes.takeSegment();
        } catch (SocketTimeoutException e) {
            refuse(limits.bodyTooSlow());
        }
        if (segment == null) {
            throwIfRefused();
        }
        return segment;
    }

    private void throwIfRefused() throws Refusal {
        Refusal why = refusal;
        if (why != null) {
            throw new Refusal(why.status, Objects.requireNonNull(why.getMessage()));
        }
    }

    /** Whether the next request can be reached at a small, known cost even if the handler reads no more. */
    public boolean isCheapToSkip() {
        return refusal == null
                && (complete || (!expected && declared != UNKNOWN && declared - received <= MAX_DISCARDED_BYTES));
    }

    /** Whether it is already certain that no request can follow. */
    public boolean isLost() {
        return refusal != null || (expected && !complete);
    }

    /** Drops the rest, and tells whether the next request follows. The wait for that request bounds the time. */
    public boolean skip() {
        bytes.close();
        return isCheapToSkip();
    }
}
