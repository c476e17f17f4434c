package dev.motet.http.exchange;

import dev.motet.fiber.Waiter;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Sends a file by copying. A read from a file blocks its carrier, so threads that are no loop's do the reading. */
public final class FilePieces {
    private static final int PIECE = 128 * 1024;
    private static final int READERS = 16;
    private static final ThreadPoolExecutor POOL = new ThreadPoolExecutor(
            READERS,
            READERS,
            10,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            Thread.ofPlatform()
                    .name("motet-file-", 0)
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .factory());

    static {
        POOL.allowCoreThreadTimeOut(true);
    }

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
            Waiter<@Nullable Exception> read = new Waiter<>("a file to be read");
            POOL.execute(() -> read.wake(fill(piece, file, from)));
            Exception failure = read.await();
            if (failure != null) {
                throw new IOException("The file could not be sent: " + failure, failure);
            }
            sink.write(piece.array(), 0, piece.limit());
        }
    }

    private static @Nullable Exception fill(ByteBuffer piece, FileChannel file, long from) {
        try {
            while (piece.hasRemaining()) {
                if (file.read(piece, from + piece.position()) < 0) {
                    return new EOFException("it ends at byte " + (from + piece.position()));
                }
            }
            return null;
        } catch (IOException | RuntimeException e) {
            return e;
        }
    }
}
