package dev.motet.http.exchange;

import dev.motet.io.internal.budget.Account;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.channels.FileChannel;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response, as a protocol carries them. The caller sends the response in order and from one fiber
 * at a time: either {@link #respond}, or {@link #begin}, any number of writes, and {@link #end}. A response that is
 * begun and not ended is cut off. The protocol adds framing and {@code Date}, and drops a body that must not be sent.
 */
public interface Exchange {
    /** The code to which a protocol gives its exchanges. It throws only when the connection has failed. */
    @FunctionalInterface
    interface Handler {
        void handle(Exchange exchange) throws IOException;

        /** A stopping server's grace period has ended, and what is still running is about to be cancelled. */
        default void graceEnded() {}
    }

    String method();

    /** The request target as sent, one char for each byte. Its percent-escapes before any '?' are well formed. */
    String target();

    /** One of "HTTP/1.0", "HTTP/1.1", "HTTP/2" and "HTTP/3". */
    String protocol();

    /** Whether the connection is encrypted. */
    boolean isSecure();

    /** The chain that the client showed in the handshake, if any. */
    default List<X509Certificate> clientCertificates() {
        return List.of();
    }

    /** Whether no request came before this one on its connection. */
    default boolean isFirstOnConnection() {
        return true;
    }

    /** With no pseudo-headers. {@code :authority} is here as {@code Host}, and cookies are in one line. */
    HttpHeaders headers();

    /** The fields that followed the body: empty until {@link #read} has reached its end. Not to be changed. */
    HttpHeaders trailers();

    SocketAddress remoteAddress();

    SocketAddress localAddress();

    /** As {@link java.io.InputStream#read(byte[], int, int)}. Throws a {@link Refusal} for the client's faults. */
    int read(byte[] buffer, int offset, int length) throws IOException;

    /** Like {@link #read}, but hands over the next bytes in the buffer that they came in, to be released. Null at the end. */
    default @Nullable ByteBuf readSegment() throws IOException {
        byte[] bytes = new byte[8 * 1024];
        int count = read(bytes, 0, bytes.length);
        return count < 0 ? null : Unpooled.wrappedBuffer(bytes, 0, count);
    }

    /** What is charged for the memory, descriptors and disk space that are held for this request. */
    default Account account() {
        return Account.UNLIMITED;
    }

    /** How many bytes of the body {@link #read} is known to have without waiting. */
    default int available() {
        return 0;
    }

    /** Waits until the client has taken enough of earlier responses for this one to start. */
    void awaitRoom() throws IOException;

    /** Sends a whole response. Waits only for a large body, once the head has been taken. */
    void respond(Head head, byte[] body) throws IOException;

    /** Sends the head of a streamed response. Never waits. */
    void begin(Head head) throws IOException;

    void write(byte[] bytes, int offset, int length) throws IOException;

    /** Like {@link #write(byte[], int, int)}, with no copy. It takes over {@code segment}, also when it throws. */
    default void write(ByteBuf segment) throws IOException {
        byte[] bytes = ByteBufUtil.getBytes(segment);
        segment.release();
        write(bytes, 0, bytes.length);
    }

    /**
     * Like {@link #write}, with {@code count} bytes of {@code file}, which go without a copy where the connection
     * allows. The file's own position is not used. Once this returns or throws, the caller may close the file. If it
     * is cancelled, or the file turns out shorter, the response cannot be completed.
     */
    void sendFile(FileChannel file, long position, long count) throws IOException;

    void flush() throws IOException;

    /** Sends the last few bytes, and ends the response. Never waits. */
    default void end(byte[] bytes, int length) throws IOException {
        end(bytes, length, null);
    }

    /**
     * Like {@link #end(byte[], int)}, followed by {@code trailers}, which are already checked. HTTP/1 can carry them
     * only in a chunked response, and drops them from any other.
     */
    void end(byte[] bytes, int length, @Nullable HttpHeaders trailers) throws IOException;

    /** The client's offer to change protocols. Null unless this is HTTP/1.1 with an Upgrade header and no body. */
    default @Nullable Upgrade upgrade() {
        return null;
    }

    /** Keeps the fields for an answer that is sent in place of a cancelled handler's. */
    default void leaveFields(@Nullable HttpHeaders fields) {}

    /** What {@link #leaveFields} was given. */
    default @Nullable HttpHeaders fieldsLeft() {
        return null;
    }

    /**
     * Whether the client can no longer be reached, so that a handler's {@code IOException} is expected, and no sign of
     * a bug.
     */
    boolean isBroken();
}
