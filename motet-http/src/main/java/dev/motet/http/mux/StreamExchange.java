package dev.motet.http.mux;

import dev.motet.http.disk.Disk;
import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.BodyWriter;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.FramingErrors;
import dev.motet.http.exchange.Head;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outflow;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.channels.FileChannel;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The exchange of one HTTP/2 or HTTP/3 stream, which the stream's fiber uses. It submits the head and the end of a
 * response to the reactor as tasks, and writes the body between them through an outflow.
 */
final class StreamExchange extends BodyWriter implements Exchange {
    /** A body of up to this size goes in one step with its head. Every client takes it as one frame. */
    private static final int ONE_FRAME_BYTES = 16 * 1024;

    private final RequestStream stream;
    private final Multiplexer connection;
    private final RequestFields request;
    private final @Nullable Body body;

    // Touched by one fiber at a time: the one that sends the response.
    private long accepted;
    private @Nullable HttpHeaders fieldsLeft;

    private boolean bodiless;
    private boolean ended;

    StreamExchange(RequestStream stream) {
        this.stream = stream;
        this.connection = stream.connection;
        this.request = stream.request;
        this.body = stream.body;
    }

    /** Answers the request, on the stream's own fiber. */
    void serve(Exchange.Handler handler) throws IOException {
        stream.alive.run(() -> {
            if (request.refusal != null) {
                request.refusal.sendTo(this);
            } else if (!stream.isLost()) {
                handler.handle(this);
            }
        });
    }

    boolean hasBegun() {
        return accepted > 0;
    }

    /** Has the stream refused, which tells the client that it may send the request again. */
    void refuse() {
        ended = true;
        accepted = 1;
        connection.reactor.submit(() -> stream.reset(RequestStream.Reset.OVERLOADED));
    }

    /** Called when that fiber has ended. */
    void conclude() {
        stream.letGo();
        if (body != null) {
            body.skip();
        }
        if (body != null || !ended) {
            connection.reactor.submit(stream::conclude);
        }
    }

    @Override
    public String method() {
        return request.method;
    }

    @Override
    public String target() {
        return request.target;
    }

    @Override
    public String protocol() {
        return connection.protocol();
    }

    @Override
    public boolean isSecure() {
        return connection.settings.secure();
    }

    @Override
    public List<X509Certificate> clientCertificates() {
        return connection.settings.clientCertificates();
    }

    @Override
    public void leaveFields(@Nullable HttpHeaders fields) {
        fieldsLeft = fields;
    }

    @Override
    public @Nullable HttpHeaders fieldsLeft() {
        return fieldsLeft;
    }

    @Override
    public boolean isFirstOnConnection() {
        return stream.first;
    }

    @Override
    public HttpHeaders headers() {
        return request.headers();
    }

    @Override
    public HttpHeaders trailers() {
        return body == null ? EmptyHttpHeaders.INSTANCE : body.trailers();
    }

    @Override
    public SocketAddress remoteAddress() {
        return connection.remoteAddress;
    }

    @Override
    public SocketAddress localAddress() {
        return connection.localAddress;
    }

    @Override
    public boolean isBroken() {
        return stream.isLost();
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        if (body == null) {
            return -1;
        }
        inviteBody();
        int count = body.read(buffer, offset, length);
        if (count > 0) {
            stream.bodyWasRead(count);
        }
        return count;
    }

    @Override
    public @Nullable ByteBuf readSegment() throws IOException {
        if (body == null) {
            return null;
        }
        inviteBody();
        ByteBuf segment = body.readSegment();
        if (segment != null) {
            stream.bodyWasRead(segment.readableBytes());
        }
        return segment;
    }

    @Override
    public Account account() {
        return connection.account;
    }

    @Override
    public int available() {
        return body == null ? 0 : body.available();
    }

    private void inviteBody() {
        if (body != null && body.invite()) {
            connection.reactor.submit(stream::invite);
        }
    }

    @Override
    public void awaitRoom() throws IOException {
        stream.awaitSent(0); // no response waits behind another
    }

    @Override
    public void respond(Head head, byte[] content) throws IOException {
        boolean describesAnother = content.length == 0 && (isHead() || head.status() == 304);
        long declared = describesAnother ? head.declaredLength() : UNKNOWN;
        ResponseFields fields = layOut(head, declared == UNKNOWN ? content.length : declared);
        if (bodiless || content.length <= ONE_FRAME_BYTES) {
            send(fields, take(content, 0, content.length), null, true);
        } else {
            send(fields, null, null, false);
            write(content, 0, content.length);
            end(content, 0, null);
        }
    }

    @Override
    public void begin(Head head) throws IOException {
        if (head.status() < 300) {
            inviteBody(); // the handler may read while it writes, and by then it is too late for a 100
        }
        send(layOut(head, head.declaredLength()), null, null, false);
    }

    private boolean isHead() {
        return request.method.equals("HEAD");
    }

    private ResponseFields layOut(Head head, long length) {
        bodiless = head.forbidsBody() || isHead();
        expectLength(bodiless ? UNKNOWN : length);
        if (head.closesConnection()) {
            connection.drain();
        }
        return new ResponseFields.Final(head, length, connection.settings.altSvc());
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        checkFits(length);
        writeInPieces(stream.outflow(), bytes, offset, length);
    }

    @Override
    protected void putPiece(byte[] bytes, int offset, int length) throws IOException {
        if (!bodiless) {
            stream.outflow().put(bytes, offset, length);
            countQueued(length);
        }
    }

    @Override
    public void write(ByteBuf segment) throws IOException {
        try {
            int length = segment.readableBytes();
            checkFits(length);
            Outflow out = stream.outflow();
            out.awaitRoom();
            if (!bodiless) {
                out.put(segment.retain());
                countQueued(length);
            }
        } finally {
            segment.release();
        }
    }

    /** Counts bytes that have gone to the outflow. */
    private void countQueued(long length) {
        count(length);
        accepted += length;
    }

    /** A copy, which needs no release if it is dropped; null if there is nothing to send. */
    private @Nullable ByteBuf take(byte[] bytes, int offset, int length) {
        if (length == 0 || bodiless) {
            return null;
        }
        count(length);
        return Unpooled.wrappedBuffer(Arrays.copyOfRange(bytes, offset, offset + length));
    }

    @Override
    public void sendFile(FileChannel file, long position, long count) throws IOException {
        checkFits(count);
        try {
            if (!bodiless) {
                Disk.copy(file, position, count, stream.outflow());
                countQueued(count);
            }
        } catch (Throwable e) {
            setPartlyWritten(true);
            throw e;
        }
    }

    @Override
    public void flush() throws IOException {
        stream.awaitSent(accepted);
    }

    @Override
    public void end(byte[] bytes, int length, @Nullable HttpHeaders trailers) throws IOException {
        checkFits(length);
        ByteBuf tail = take(bytes, 0, length);
        if (missingBytes() > 0) {
            throw FramingErrors.tooShort(missingBytes());
        }
        if (trailers == null || trailers.isEmpty() || bodiless) {
            send(null, tail == null ? Unpooled.EMPTY_BUFFER : tail, null, true);
        } else {
            send(null, tail, new ResponseFields.Trailers(trailers), true);
        }
    }

    private void send(
            @Nullable ResponseFields head, @Nullable ByteBuf data, @Nullable ResponseFields trailers, boolean last)
            throws IOException {
        stream.checkAlive();
        int weight = 1 + (data == null ? 0 : data.readableBytes());
        stream.chargeForSending(weight);
        if (!connection.reactor.submit(() -> stream.send(head, data, trailers, last, weight))) {
            throw Failures.closed();
        }
        accepted += weight;
        ended = last;
    }
}
