package dev.motet.io;

import dev.motet.io.internal.flow.Blocking;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;

/**
 * A destination for bytes: a {@link Connection}, a {@link Pipe}, a file or a stream. Unlike an {@code OutputStream}, it
 * survives cancellation: a write either takes all its bytes and returns, or takes none and throws. An implementation of
 * your own must keep that rule, because {@link Source#copyTo} relies on it. Motet's own sinks are safe from any fiber
 * or thread.
 */
public interface Sink extends Closeable {
    /**
     * Writes to {@code stream} on another thread, which is up to about 128 KiB behind the caller. So a
     * failure is thrown by a later write, flush or close. Bytes reach the stream without a flush. Closing it closes the stream, and in a cancelled scope waits no more than 250 ms for that.
     */
    static Sink of(OutputStream stream) {
        return new StreamSink(stream, true);
    }

    /**
     * Like {@link #of}, for a file that is opened as by {@link Files#newOutputStream}, and small writes are joined. A cancelled call leaves nothing
     * open, but may have made or emptied the file.
     */
    static Sink ofFile(Path file, OpenOption... options) throws IOException {
        return new StreamSink(Blocking.open(() -> Files.newOutputStream(file, options)), false);
    }

    /** Waits for room, then takes a copy of all the bytes. */
    void write(byte[] bytes, int offset, int length) throws IOException;

    /** Like {@link #write(byte[], int, int)}, of the whole array. */
    default void write(byte[] bytes) throws IOException {
        write(bytes, 0, bytes.length);
    }

    /** Writes {@code text} as UTF-8. */
    default void write(String text) throws IOException {
        write(text.getBytes(StandardCharsets.UTF_8));
    }

    /** Writes {@code line} as UTF-8 and then LF, as one write. A line break within it is written as it is. */
    default void writeLine(String line) throws IOException {
        write(line.concat("\n"));
    }

    /** Writes the parts as one, so that no cancellation or other writer comes between them, and returns their size. */
    default int writeAll(byte[]... parts) throws IOException {
        int size = 0;
        for (byte[] part : parts) {
            size = Math.addExact(size, part.length);
        }
        ByteBuffer whole = ByteBuffer.allocate(size);
        for (byte[] part : parts) {
            whole.put(part);
        }
        write(whole.array());
        return size;
    }

    /** Waits until all that was written has been passed on. */
    void flush() throws IOException;

    /** A view for code that wants a stream; closing it closes this. */
    default OutputStream outputStream() {
        return new Views.Out(this);
    }
}
