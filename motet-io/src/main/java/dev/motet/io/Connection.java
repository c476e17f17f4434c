package dev.motet.io;

import dev.motet.io.internal.ByteWire;
import java.io.Closeable;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * A two-way stream of bytes. Unlike a {@code Socket}, it survives cancellation: a read or write either takes effect and
 * returns, or has no effect and throws, and the connection stays open. Safe from any fiber or thread; the bytes of one
 * write are never mixed with another's.
 *
 * <p>Both directions have back-pressure, at about 64 KiB. Writes are gathered and sent when the loop next polls, which
 * is soon after the fiber next waits; there is no need to flush.
 */
public final class Connection implements Closeable {
    private static final int LINE_LIMIT = 64 * 1024;

    private final ByteWire wire;
    private final SocketAddress local;
    private final SocketAddress remote;

    Connection(ByteWire wire) {
        this.wire = wire;
        this.local = wire.channel.localAddress();
        this.remote = wire.channel.remoteAddress();
    }

    /** Like {@link #read(byte[], int, int)}, into the whole array. */
    public int read(byte[] buffer) throws IOException {
        return read(buffer, 0, buffer.length);
    }

    /** Waits for at least one byte and returns how many it read, or -1 once the peer has finished. */
    public int read(byte[] buffer, int offset, int length) throws IOException {
        return wire.in.read(buffer, offset, length);
    }

    /** Like {@link #readLine(int)}, with a limit of 64 KiB. */
    public @Nullable String readLine() throws IOException {
        return readLine(LINE_LIMIT);
    }

    /**
     * Waits for a whole line and returns it, decoded as UTF-8 and without its LF or CRLF; null once the peer has
     * finished. A last line needs no terminator. A cancelled wait leaves the part that has arrived for the next read.
     *
     * @throws IOException if the line is longer than {@code limit} bytes; it is left unread
     */
    public @Nullable String readLine(int limit) throws IOException {
        return wire.in.readLine(limit);
    }

    /** Writes {@code text} as UTF-8. */
    public void write(String text) throws IOException {
        write(text.getBytes(StandardCharsets.UTF_8));
    }

    /** Like {@link #write(byte[], int, int)}, of the whole array. */
    public void write(byte[] bytes) throws IOException {
        write(bytes, 0, bytes.length);
    }

    /**
     * Waits while earlier writes are backed up, then copies all the bytes to be sent. If sending them fails, a later
     * write, {@link #flush} or {@link #close} throws.
     */
    public void write(byte[] bytes, int offset, int length) throws IOException {
        wire.out.write(bytes, offset, length);
    }

    /** Waits until the operating system has all that was written, as before a long computation or an exit. */
    public void flush() throws IOException {
        wire.out.flush();
    }

    /** Flushes, then tells the peer that nothing more will come. Reading goes on. */
    public void shutdownOutput() throws IOException {
        wire.shutdownOutput();
    }

    /** The address of this end. */
    public SocketAddress localAddress() {
        return local;
    }

    /** The address of the peer. */
    public SocketAddress remoteAddress() {
        return remote;
    }

    /**
     * Fails the reads and writes that wait, sends what was written, and closes. It gives up on a peer that takes
     * nothing for 30 s, or after 250 ms in a cancelled scope; it needs no shield, and always leaves the socket closed.
     *
     * @throws IOException if written bytes could not be sent and no earlier call has said so
     */
    @Override
    public void close() throws IOException {
        wire.in.close();
        wire.close();
    }

    @Override
    public String toString() {
        return "Connection[" + local + " to " + remote + "]";
    }
}
