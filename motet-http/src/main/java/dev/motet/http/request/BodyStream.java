package dev.motet.http.request;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.syntax.FieldSyntax;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.SegmentSink;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The stream from which an app reads the body of a request, and which counts the bytes read. If middleware has replaced
 * the body, it reads the replacement instead.
 */
public final class BodyStream extends InputStream {
    private final Exchange exchange;
    private final SharedRequestState shared;

    private final @Nullable InputStream replacement;

    public BodyStream(Exchange exchange, SharedRequestState shared, @Nullable InputStream replacement) {
        this.replacement = replacement;
        this.exchange = exchange;
        this.shared = shared;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    @SuppressWarnings("NonAtomicVolatileUpdate") // one fiber reads at a time
    public int read(byte[] buffer, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, buffer.length);
        if (replacement != null) {
            return replacement.read(buffer, offset, length);
        }
        int count = length == 0 ? 0 : exchange.read(buffer, offset, length);
        if (count < 0) {
            shared.bodyEnded = true;
        } else {
            shared.bytesRead += count;
        }
        return count;
    }

    @Override
    public int available() throws IOException {
        return replacement != null ? replacement.available() : exchange.available();
    }

    @Override
    public long transferTo(OutputStream out) throws IOException {
        Objects.requireNonNull(out, "out");
        return replacement != null ? replacement.transferTo(out) : SegmentSink.transfer(this::readSegment, out);
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // one fiber reads at a time
    private @Nullable ByteBuf readSegment() throws IOException {
        ByteBuf segment = exchange.readSegment();
        if (segment == null) {
            shared.bodyEnded = true;
        } else {
            shared.bytesRead += segment.readableBytes();
        }
        return segment;
    }

    /** The rest of the body. One that declares more than {@code limit} bytes is refused unread. */
    public byte[] readUpTo(int limit) throws IOException {
        if (limit < 0) {
            throw new IllegalArgumentException("The limit is " + limit + " bytes. Pass zero or more.");
        }
        if (shared.bodyPartlyLost) {
            throw new IllegalStateException("An earlier read of the whole body failed or was cancelled, and what it had"
                    + " read is lost. To go on after a timeout, read from request.body().");
        }
        long before = shared.bytesRead;
        try {
            return gather(limit);
        } catch (Throwable e) {
            shared.bodyPartlyLost = replacement != null || shared.bytesRead > before;
            throw e;
        }
    }

    private byte[] gather(int limit) throws IOException {
        long declared = replacement != null
                ? -1
                : FieldSyntax.parseLength(exchange.headers().get("content-length", ""));
        long left = declared < 0 ? -1 : declared - shared.bytesRead;
        if (left <= limit) {
            shared.requireFits(Resource.MEMORY, left);
            // A body may prove longer than was declared where no protocol has checked that, as in a mock.
            byte[] bytes = left > 0 && exchange.account() != Account.UNLIMITED
                    ? Gathering.read(this, (int) left, true, shared)
                    : Gathering.read(this, limit, false, shared);
            if (read() < 0) {
                return bytes;
            }
        }
        throw new Refusal(413, "The body is larger than " + limit + " bytes.");
    }
}
