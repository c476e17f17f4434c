package dev.motet.http.request;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Refusal;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** The body of a request, counted as it is read. */
public final class BodyStream extends InputStream {
    private final Exchange exchange;
    private final SharedRequestState shared;

    public BodyStream(Exchange exchange, SharedRequestState shared) {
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
        int count = length == 0 ? 0 : exchange.read(buffer, offset, length);
        if (count < 0) {
            shared.bodyEnded = true;
        } else {
            shared.bytesRead += count;
        }
        return count;
    }

    @Override
    public int available() {
        return exchange.available();
    }

    /** The rest of the body. One that declares more than {@code limit} bytes is refused unread. */
    public byte[] readUpTo(int limit) throws IOException {
        String declared = exchange.headers().get("content-length", "");
        boolean known = declared.matches("[0-9]{1,18}");
        if (!known || Long.parseLong(declared) - shared.bytesRead <= limit) {
            byte[] bytes = readNBytes(limit);
            if (read() < 0) {
                return bytes;
            }
        }
        throw new Refusal(413, "The body is larger than " + limit + " bytes.");
    }
}
