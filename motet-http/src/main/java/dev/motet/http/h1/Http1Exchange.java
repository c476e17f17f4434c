package dev.motet.http.h1;

import dev.motet.http.disk.Disk;
import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.BodyWriter;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.FramingErrors;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.Upgrade;
import dev.motet.internal.Fields;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.socket.FileRegions;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.util.AsciiString;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.net.SocketAddress;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The exchange of one request on an HTTP/1 connection. It frames the response, and decides whether the connection can
 * be used again.
 */
final class Http1Exchange extends BodyWriter implements Exchange {
    /** The largest body that is sent in one piece with its head. */
    private static final int MAX_INLINE_BYTES = 1024;

    private static final VarHandle FRAMING = Fields.handle(MethodHandles.lookup(), "framing", Framing.class);

    private static final byte[] CONTINUE = ascii("HTTP/1.1 100 Continue\r\n\r\n");
    private static final byte[] CRLF = ascii("\r\n");
    private static final byte[] LAST_CHUNK = ascii("0\r\n\r\n");

    /** The ways in which the body of a response is delimited (RFC 9112, section 6.3). */
    private enum Framing {
        NO_BODY,
        LENGTH,
        CHUNKS,
        CLOSE
    }

    private final Http1Connection connection;
    private final Outflow out;
    private final HttpRequest request;
    private final @Nullable Body body;
    private final @Nullable Http1Upgrade upgrade;
    private final boolean first;
    private boolean keepAlive;
    private @Nullable HttpHeaders fieldsLeft;

    /** Null until the head is sent. */
    private volatile @Nullable Framing framing;

    private boolean ended;

    Http1Exchange(Http1Connection connection, IncomingRequest incoming, boolean first) {
        this.first = first;
        this.connection = connection;
        this.out = connection.wire.out;
        this.request = incoming.head();
        this.body = incoming.body();
        this.upgrade =
                incoming.protocolSwitch() == null ? null : new Http1Upgrade(connection, incoming.protocolSwitch());
        this.keepAlive = incoming.refusal() == null && wantsKeepAlive(request);
    }

    private static boolean wantsKeepAlive(HttpRequest request) {
        return request.headers().contains(HttpHeaderNames.CONNECTION)
                ? HttpUtil.isKeepAlive(request)
                : request.protocolVersion().minorVersion() > 0;
    }

    private static byte[] ascii(String text) {
        return text.getBytes(StandardCharsets.US_ASCII);
    }

    @Override
    public String method() {
        return request.method().name();
    }

    @Override
    public String target() {
        return request.uri();
    }

    @Override
    public HttpHeaders headers() {
        return request.headers();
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
    public String protocol() {
        return request.protocolVersion().minorVersion() == 0 ? "HTTP/1.0" : "HTTP/1.1";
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
        return first;
    }

    @Override
    public HttpHeaders trailers() {
        return body == null ? EmptyHttpHeaders.INSTANCE : body.trailers();
    }

    @Override
    public @Nullable Upgrade upgrade() {
        return upgrade;
    }

    @Override
    public boolean isBroken() {
        Upgrade.Successor successor = connection.successor;
        return successor != null ? successor.isBroken() : connection.wire.isBroken() || out.hasFailed();
    }

    @Override
    public int available() {
        return body == null ? 0 : body.available();
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        if (body == null) {
            return -1;
        }
        if (framing == null) {
            inviteBody();
        }
        return body.read(buffer, offset, length);
    }

    @Override
    public @Nullable ByteBuf readSegment() throws IOException {
        if (body == null) {
            return null;
        }
        if (framing == null) {
            inviteBody();
        }
        return body.readSegment();
    }

    @Override
    public Account account() {
        return connection.wire.account;
    }

    /** Makes the response the last on its connection. */
    void closeAfterwards() {
        keepAlive = false;
    }

    private void inviteBody() throws IOException {
        if (body != null && body.invite()) {
            connection.wire.probe.sendInterim(CONTINUE);
        }
    }

    @Override
    public void awaitRoom() throws IOException {
        out.awaitRoom();
    }

    @Override
    public void respond(Head head, byte[] content) throws IOException {
        keepAlive &= body == null || body.isCheapToSkip();
        boolean describesAnother = content.length == 0 && (isHead() || head.status() == 304);
        layOut(head, describesAnother && head.declaredLength() != UNKNOWN ? head.declaredLength() : content.length);
        boolean inline = framing == Framing.LENGTH && content.length <= MAX_INLINE_BYTES;
        connection.heads.send(connection.wire.probe, content, inline ? content.length : 0);
        if (!inline) {
            write(content, 0, content.length);
        }
        ended = true;
    }

    @Override
    public void begin(Head head) throws IOException {
        if (head.status() < 300) {
            inviteBody(); // the handler may read while it writes, and by then it is too late for a 100
        }
        keepAlive &= body == null || !body.isLost();
        layOut(head, head.declaredLength());
        connection.heads.send(connection.wire.probe, CRLF, 0);
    }

    private boolean isHead() {
        return request.method().equals(HttpMethod.HEAD);
    }

    private void layOut(Head head, long length) {
        boolean old = request.protocolVersion().minorVersion() == 0;
        Framing chosen = length != UNKNOWN ? Framing.LENGTH : old ? Framing.CLOSE : Framing.CHUNKS;
        boolean appCloses = head.closesConnection();
        keepAlive &= chosen != Framing.CLOSE && !appCloses && !connection.isDraining();
        HeadWriter heads = connection.heads;
        heads.begin(head);
        if (chosen == Framing.LENGTH && !head.forbidsBody()) {
            heads.contentLength(length);
        } else if (chosen == Framing.CHUNKS && !head.forbidsBody()) {
            heads.field(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
        }
        if (keepAlive ? old : !appCloses) {
            heads.field(HttpHeaderNames.CONNECTION, keepAlive ? HttpHeaderValues.KEEP_ALIVE : HttpHeaderValues.CLOSE);
        }
        AsciiString altSvc = connection.settings.altSvc();
        if (altSvc != null && head.field(ListenerSettings.ALT_SVC) == null) {
            heads.field(ListenerSettings.ALT_SVC, altSvc);
        }
        boolean bodiless = head.forbidsBody() || isHead();
        expectLength(bodiless ? UNKNOWN : length);
        FRAMING.setRelease(this, bodiless ? Framing.NO_BODY : chosen);
        if (framing == Framing.CLOSE) {
            connection.closeWouldMislead = true;
        }
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        checkFits(length);
        writeInPieces(out, bytes, offset, length);
    }

    @Override
    public void write(ByteBuf segment) throws IOException {
        try {
            out.awaitRoom();
            if (beginPiece(segment.readableBytes())) {
                out.put(segment.retain());
                endPiece();
            }
        } finally {
            segment.release();
        }
    }

    @Override
    protected void putPiece(byte[] bytes, int offset, int length) throws IOException {
        if (beginPiece(length)) {
            out.put(bytes, offset, length);
            endPiece();
        }
    }

    /** Frames {@code length} bytes that are about to go. False if they are not to be sent. */
    private boolean beginPiece(long length) throws IOException {
        checkFits(length);
        if (length == 0 || framing == Framing.NO_BODY) {
            return false;
        }
        if (framing == Framing.CHUNKS) {
            byte[] size = ascii(Long.toHexString(length) + "\r\n");
            out.put(size, 0, size.length);
        }
        count(length);
        return true;
    }

    private void endPiece() throws IOException {
        if (framing == Framing.CHUNKS) {
            out.put(CRLF, 0, CRLF.length);
        }
    }

    @Override
    public void sendFile(FileChannel file, long position, long count) throws IOException {
        if (!beginPiece(count)) {
            return;
        }
        setPartlyWritten(true);
        if (!connection.settings.secure()
                && FileRegions.isOnDisk(file)
                && FileRegions.canGoTo(connection.wire.channel)) {
            sendRegions(file, position, count);
        } else {
            Disk.copy(file, position, count, out);
        }
        setPartlyWritten(false);
        endPiece();
    }

    /** If it throws, the channel is closed, and so has let go of the file. */
    private void sendRegions(FileChannel file, long position, long count) throws IOException {
        Http1Wire wire = connection.wire;
        try {
            Disk.inParts(file, position, count, (from, length, _) -> {
                FileRegions.put(wire, file, from, length, () -> {});
                out.flush();
            });
        } catch (Throwable e) {
            out.abandon();
            wire.reactor.close(wire.channel);
            throw e;
        }
    }

    @Override
    public void flush() throws IOException {
        out.flush();
    }

    @Override
    public void end(byte[] bytes, int length, @Nullable HttpHeaders trailers) throws IOException {
        putPiece(bytes, 0, length);
        if (framing == Framing.CHUNKS && trailers != null) {
            connection.heads.sendLastChunk(out, trailers);
        } else if (framing == Framing.CHUNKS) {
            out.put(LAST_CHUNK, 0, LAST_CHUNK.length);
        } else if (missingBytes() > 0) {
            throw FramingErrors.tooShort(missingBytes());
        } else if (framing == Framing.CLOSE) {
            connection.closeWouldMislead = false;
        }
        ended = true;
    }

    boolean hasBegun() {
        return framing != null;
    }

    /** Called when the handler is done. Tells whether the connection can carry another request. */
    boolean conclude() {
        boolean inStep = body == null || body.skip();
        return inStep && ended && keepAlive;
    }
}
