package dev.motet.test;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.DescribedExchange;
import dev.motet.http.exchange.Head;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.security.cert.X509Certificate;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The exchange behind a {@link MockRequest}, held in memory. One fiber may read while another writes; the two sides share nothing
 * but the connection.
 */
final class MockExchange extends DescribedExchange {
    private final MockRequest request;
    private final CancelScope connection;
    private final Deque<ByteBuffer> unread = new ArrayDeque<>();
    private volatile boolean bodyEnded;

    private final HttpHeaders responseHeaders = new DefaultHttpHeaders();
    private final HttpHeaders responseTrailers = new DefaultHttpHeaders();
    private final List<byte[]> chunks = new ArrayList<>();
    private final ByteArrayOutputStream unflushed = new ByteArrayOutputStream();
    private int status;
    private boolean dropsBody;

    /** How many bytes of the declared Content-Length are yet to be written, or null if none was declared. */
    private @Nullable Long bytesOwed;

    private boolean complete;

    MockExchange(MockRequest request, CancelScope connection) {
        super(new Description(
                request.method,
                request.target,
                "HTTP/1.1",
                request.secure,
                request.headers.copy(),
                request.remoteAddress,
                new InetSocketAddress(InetAddress.getLoopbackAddress(), request.secure ? 443 : 80)));
        this.request = request;
        this.connection = connection;
        request.chunks.stream()
                .filter(chunk -> chunk.length > 0)
                .map(ByteBuffer::wrap)
                .forEach(unread::add);
        HttpHeaders requestHeaders = headers();
        if (!requestHeaders.contains("host")) {
            requestHeaders.add("host", "localhost");
        }
        if (!requestHeaders.contains("content-length") && !requestHeaders.contains("transfer-encoding")) {
            if (request.chunked) {
                requestHeaders.add("transfer-encoding", "chunked");
            } else if (!request.chunks.isEmpty()) {
                requestHeaders.add("content-length", request.chunks.getFirst().length);
            }
        }
    }

    MockResponse response(@Nullable Throwable failure) {
        cutChunk();
        long left = unread.stream().mapToLong(ByteBuffer::remaining).sum();
        return new MockResponse(status, responseHeaders, chunks, responseTrailers, complete, left, failure);
    }

    @Override
    public List<X509Certificate> clientCertificates() {
        return request.clientCertificates;
    }

    @Override
    public HttpHeaders trailers() {
        return bodyEnded ? request.trailers : EmptyHttpHeaders.INSTANCE;
    }

    @Override
    public int available() {
        return unread.isEmpty() ? 0 : unread.getFirst().remaining();
    }

    @Override
    public int read(byte[] buffer, int offset, int length) {
        Fibers.checkpoint();
        if (unread.isEmpty()) {
            bodyEnded = true;
            return -1;
        }
        int count = Math.min(length, available());
        if (!unread.getFirst().get(buffer, offset, count).hasRemaining()) {
            unread.removeFirst();
        }
        return count;
    }

    @Override
    public void respond(Head head, byte[] body) throws IOException {
        begin(head);
        bytesOwed = null;
        if (!dropsBody && responseHeaders.contains("content-length")) {
            responseHeaders.set("content-length", body.length);
        }
        end(body, body.length, null);
    }

    @Override
    public void begin(Head head) {
        status = head.status();
        if (head.fields() != null) {
            responseHeaders.add(head.fields());
        }
        if (head.defaultType() != null && !head.forbidsBody() && !responseHeaders.contains("content-type")) {
            responseHeaders.add("content-type", head.defaultType());
        }
        dropsBody = head.forbidsBody() || request.method.equals("HEAD");
        String declared = head.field("content-length");
        bytesOwed = declared == null || dropsBody ? null : Long.valueOf(declared);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Fibers.checkpoint();
        put(bytes, offset, length);
    }

    private void put(byte[] bytes, int offset, int length) throws IOException {
        if (bytesOwed != null) {
            if (length > bytesOwed) {
                throw new IOException("The response is longer than the Content-Length that was set.");
            }
            bytesOwed -= length;
        }
        if (!dropsBody && !isBroken()) {
            unflushed.write(bytes, offset, length);
        }
    }

    @Override
    public void sendFile(FileChannel file, long position, long count) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(Math.toIntExact(count));
        while (bytes.hasRemaining()) {
            if (file.read(bytes, position + bytes.position()) < 0) {
                throw new EOFException("The file became shorter while it was being sent.");
            }
        }
        write(bytes.array(), 0, bytes.capacity());
    }

    @Override
    public void flush() {
        Fibers.checkpoint();
        cutChunk();
        if (chunks.size() >= request.chunksWanted) {
            connection.cancel();
        }
    }

    private void cutChunk() {
        if (unflushed.size() > 0) {
            chunks.add(unflushed.toByteArray());
            unflushed.reset();
        }
    }

    @Override
    public void end(byte[] bytes, int length, @Nullable HttpHeaders trailers) throws IOException {
        put(bytes, 0, length);
        if (bytesOwed != null && bytesOwed > 0) {
            throw new IOException("The response is " + bytesOwed + " bytes short of the Content-Length that was set.");
        }
        complete = !isBroken();
        if (trailers != null && complete) {
            responseTrailers.add(trailers);
        }
    }

    @Override
    public boolean isBroken() {
        return connection.isCancelled();
    }
}
