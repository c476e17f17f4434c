package dev.motet.http.exchange;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Sends a file by copying. A read from a file blocks its carrier, so threads that are no loop's do the reading. */
public final class FilePieces {
    private static final int PIECE = 64 * 1024;
    private static final ThreadPool READERS = ThreadPool.withThreads(16);

    /** Where the pieces go. It has done with the array when it returns. */
    @FunctionalInterface
    public interface Sink {
        void write(byte[] bytes, int offset, int length) throws IOException;
    }

    private FilePieces() {}

    public static void copy(FileChannel file, long position, long count, Sink sink) throws IOException {
        ByteBuffer piece = ByteBuffer.allocate((int) Math.min(PIECE, count));
        for (long done = 0; done < count; done += piece.limit()) {
            piece.clear().limit((int) Math.min(PIECE, count - done));
            long from = position + done;
            // Cancelling a read would interrupt it, and that closes the caller's file.
            Fibers.shield(() -> READERS.run(() -> fill(piece, file, from)));
            sink.write(piece.array(), 0, piece.limit());
        }
    }

    private static void fill(ByteBuffer piece, FileChannel file, long from) throws IOException {
        while (piece.hasRemaining()) {
            if (file.read(piece, from + piece.position()) < 0) {
                throw new IOException("The file could not be sent: it ends at byte " + file.size());
            }
        }
    }
}
