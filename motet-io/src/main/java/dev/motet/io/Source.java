package dev.motet.io;

import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.StreamSupply;
import dev.motet.io.internal.socket.FileSupply;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A stream of bytes to read: a {@link Connection}, a {@link Pipe}, a file, an {@code InputStream}, or another source
 * that is filtered by {@link Zlib} or {@link Chunked}. Unlike an {@code InputStream}, it survives cancellation: a read
 * either returns its bytes, or throws and leaves them all for the next one. No read holds up a loop. Safe from any
 * fiber or thread.
 */
public sealed interface Source extends Closeable permits Connection, Pipe, SuppliedSource {
    /** A source that gives a copy of {@code bytes}. It needs no closing. */
    static Source of(byte[] bytes) {
        Pipe pipe = Pipe.create();
        pipe.in.offer(bytes, 0, bytes.length);
        pipe.close();
        return pipe;
    }

    /**
     * A source that reads from {@code stream}. The stream is read on another thread, when bytes are wanted, and closed
     * with the source.
     */
    static Source of(InputStream stream) {
        return new SuppliedSource(new StreamSupply(stream));
    }

    /** Standard input. Nothing else should read {@code System.in} once this has. Closing it does nothing. */
    static Source standardInput() {
        return SuppliedSource.STANDARD_INPUT;
    }

    /** Like {@link #ofFile(Path, long)}, from the start. */
    static Source ofFile(Path file) throws IOException {
        return ofFile(file, 0);
    }

    /** Opens a regular file, to be read from {@code offset} on. A cancelled call leaves nothing open. */
    static Source ofFile(Path file, long offset) throws IOException {
        return new SuppliedSource(FileSupply.open(file, Sources.atLeast(0, offset, "offset")));
    }

    /** Like {@link #read(byte[], int, int)}, into the whole array. */
    default int read(byte[] buffer) throws IOException {
        return read(buffer, 0, buffer.length);
    }

    /** Waits for at least one byte and returns how many it read, or -1 at the end. */
    default int read(byte[] buffer, int offset, int length) throws IOException {
        return Sources.inflow(this).read(buffer, offset, length);
    }

    /** Waits for {@code count} bytes and returns them; fewer only at the end. */
    default byte[] readNBytes(int count) throws IOException {
        Sources.atLeast(0, count, "count");
        return Sources.inflow(this).take(count, count);
    }

    /**
     * Waits for the end and returns all that is left.
     *
     * @throws IOException if that is over {@code limit} bytes; they are left unread
     */
    default byte[] readAllBytes(int limit) throws IOException {
        int over = (int) Math.min(Integer.MAX_VALUE, Sources.atLeast(0, limit, "limit") + 1);
        Sources.inflow(this).peek(over, 0);
        if (available() > limit) {
            throw new IOException("There are more than the limit of " + limit + " bytes. They have been left unread:"
                    + " pass a higher limit to readAllBytes, or read them in parts.");
        }
        return readNBytes(limit);
    }

    /** Like {@link #readNBytes}, but leaves the bytes unread. */
    default byte[] peek(int count) throws IOException {
        Sources.atLeast(0, count, "count");
        return Sources.inflow(this).peek(count, count);
    }

    /** Like {@link #readLine(int)}, with a limit of 64 KiB. */
    default @Nullable String readLine() throws IOException {
        return readLine(64 * 1024);
    }

    /**
     * Waits for a whole line and returns it, decoded as UTF-8 and without its LF or CRLF; null at the end. A last line
     * needs no terminator. A byte order mark at the start of a file or stream is dropped.
     *
     * @throws IOException if the line is longer than {@code limit} bytes; it is left unread
     */
    default @Nullable String readLine(int limit) throws IOException {
        return Sources.inflow(this).readLine(limit);
    }

    /** Gives {@code body} each line, as from {@link #readLine()}, until the end. */
    default <X extends Exception> void forEachLine(Receiver<? super String, X> body) throws IOException, X {
        for (String line; (line = readLine()) != null; ) {
            body.accept(line);
        }
    }

    /**
     * Gives {@code body} the bytes as they come, 1 to {@code most} at a time, until the end. Use it to feed an
     * incremental parser.
     */
    default <X extends Exception> void forEachChunk(int most, Receiver<? super byte[], X> body) throws IOException, X {
        Sources.atLeast(1, most, "chunk size");
        Inflow in = Sources.inflow(this);
        for (byte[] chunk = in.take(1, most); chunk.length > 0; chunk = in.take(1, most)) {
            body.accept(chunk);
        }
    }

    /** Like {@link #copyTo(Sink, long)}, to the end. */
    default long copyTo(Sink sink) throws IOException {
        return copyTo(sink, Long.MAX_VALUE);
    }

    /**
     * Moves {@code count} bytes, or fewer if the end comes first, at the pace of {@code sink}, and returns how many. It
     * neither flushes nor closes. If it is cancelled, each byte has been either written or left unread, and {@link
     * #position} says how far it got. Nothing else may read this source meanwhile.
     *
     * <p>Without TLS, the operating system sends a file to a connection without copying it through the JVM. On Linux it
     * does the same for most of the bytes between two connections of one loop.
     */
    default long copyTo(Sink sink, long count) throws IOException {
        return Sources.copy(this, sink, Sources.atLeast(0, count, "count"));
    }

    /** Waits for at least one byte, moves up to {@code most} in one write, and returns how many; 0 at the end. */
    default int spliceTo(Sink sink, int most) throws IOException {
        int count = teeTo(sink, most);
        Sources.unread(this).drop(count);
        return count;
    }

    /** Like {@link #spliceTo}, but leaves the bytes unread, to be moved somewhere else as well. */
    default int teeTo(Sink sink, int most) throws IOException {
        Sources.atLeast(1, most, "count");
        byte[] bytes = Sources.inflow(this).peek(1, most);
        if (bytes.length > 0) {
            sink.write(bytes);
        }
        return bytes.length;
    }

    /** How many bytes can be read without waiting. */
    default int available() {
        return Sources.unread(this).available();
    }

    /** How many bytes have been read or moved so far. */
    default long position() {
        return Sources.unread(this).position();
    }

    /**
     * A view for code that wants a stream; closing it closes this. Its {@code read} and {@code readNBytes} lose nothing
     * when cancelled, but whatever wraps it may.
     */
    default InputStream inputStream() {
        return new Views.In(this);
    }
}
