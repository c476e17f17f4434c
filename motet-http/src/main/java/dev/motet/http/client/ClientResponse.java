package dev.motet.http.client;

import dev.motet.http.client.pool.Transfer;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.io.internal.flow.SegmentSink;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * A server's answer, of any status, with its body still to be read. Read that to its end or close the response, else it
 * keeps a connection or a stream. Safe from any fiber or thread.
 */
public final class ClientResponse implements Closeable {
    private final ClientRequest request;
    final Transfer transfer;
    private final int maxBuffered;
    final Transfer.Answer answer;

    ClientResponse(ClientRequest request, Transfer transfer, int maxBuffered) throws IOException {
        this.request = request;
        this.transfer = transfer;
        this.maxBuffered = maxBuffered;
        this.answer = transfer.awaitAnswer();
    }

    /** From 200 to 999, since some servers make up statuses above 599. */
    public int status() {
        return answer.status();
    }

    /** One of "HTTP/1.0", "HTTP/1.1" and "HTTP/2". */
    public String protocol() {
        return answer.protocol();
    }

    /** The address that answered, which after a redirect is not the one that was asked. */
    public URI uri() {
        return request.uri();
    }

    /** The first value of a header, whose name may be in any case. */
    public Optional<String> header(String name) {
        return Optional.ofNullable(answer.fields().get(name));
    }

    /** Every value of a header, in order. */
    public List<String> headers(String name) {
        return List.copyOf(answer.fields().getAll(name));
    }

    /** A copy of all the headers, in order, by name in lower case. */
    public Map<String, List<String>> headers() {
        return HeaderValue.byName(answer.fields());
    }

    /** Like {@link #headers()}, for the fields that follow the body. Empty until the body has been read to its end. */
    public Map<String, List<String>> trailers() {
        return HeaderValue.byName(transfer.trailers());
    }

    /**
     * The body as it arrives, of any size and in the coding that it was sent in; the server is held back while it is not
     * read. A read that is cancelled loses no byte. A body that is cut off throws, unless the server gave
     * it neither a length nor chunks, so that the end of the connection is its only end. Closing the stream closes the response.
     */
    public InputStream body() {
        return new InputStream() {
            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                Objects.checkFromIndexSize(offset, length, buffer.length);
                return length == 0 ? 0 : transfer.read(buffer, offset, length);
            }

            @Override
            public long transferTo(OutputStream out) throws IOException {
                return SegmentSink.transfer(transfer::readSegment, Objects.requireNonNull(out, "out"));
            }

            @Override
            public int available() {
                return transfer.available();
            }

            @Override
            public void close() {
                transfer.close();
            }
        };
    }

    /**
     * Reads the rest of the body and closes the response, also when it throws or is cancelled.
     *
     * @throws IOException if the body is larger than {@link Client.Builder#maxBufferedBytes}
     */
    public byte[] readBytes() throws IOException {
        try (InputStream body = body()) {
            // Unless it is told of less, readNBytes makes a buffer of 16 KiB.
            byte[] bytes =
                    body.readNBytes(transfer.hasArrived() ? Math.min(body.available(), maxBuffered) : maxBuffered);
            if (body.read() >= 0) {
                throw new IOException("The response to " + request + " is larger than " + maxBuffered
                        + " bytes. Stream it with body(), or raise the client's maxBufferedBytes.");
            }
            return bytes;
        }
    }

    /**
     * Like {@link #readBytes}, decoded by a byte order mark, else by the charset of {@code Content-Type}, else as UTF-8.
     *
     * @throws IOException also if the body is not valid in that charset
     */
    public String readText() throws IOException {
        byte[] bytes = readBytes();
        Charset charset = Charsets.declaredOrUtf8(answer.fields().get("content-type"));
        try {
            return Charsets.decodeBody(bytes, charset);
        } catch (Charsets.Unreadable e) {
            throw new IOException(
                    "The response to " + request + " is not valid " + charset
                            + ". Take it with readBytes(), and decode it as its server meant.",
                    e);
        }
    }

    /** Drops what is unread. If more was to come, the server is told to stop. Never waits. */
    @Override
    public void close() {
        transfer.close();
    }

    @Override
    public String toString() {
        return status() + " to " + request;
    }
}
