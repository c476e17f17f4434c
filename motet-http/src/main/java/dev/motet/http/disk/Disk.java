package dev.motet.http.disk;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import java.io.EOFException;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/** A virtual thread that waits for the disk holds its carrier, and so its whole loop. Such calls are made here. */
public final class Disk {
    private static final ThreadPool THREADS = ThreadPool.withThreads(32);

    private static final int PIECE = 64 * 1024;

    /** Where the pieces of a file go. It has done with the array when it returns. */
    @FunctionalInterface
    public interface Sink {
        void write(byte[] bytes, int offset, int length) throws IOException;
    }

    private Disk() {}

    /** As {@link ThreadPool#run(Block)}. */
    public static <T extends @Nullable Object> T run(Block<T, IOException> block) throws IOException {
        return THREADS.run(block);
    }

    public static void run(Action<IOException> action) throws IOException {
        THREADS.run(action);
    }

    /** Gives part of a file to {@code sink}, piece by piece. */
    public static void copy(FileChannel file, long position, long count, Sink sink) throws IOException {
        ByteBuffer piece = ByteBuffer.allocate((int) Math.min(PIECE, count));
        for (long done = 0; done < count; done += piece.limit()) {
            piece.clear().limit((int) Math.min(PIECE, count - done));
            long from = position + done;
            // Cancelling a read would interrupt it, and that closes the caller's file.
            Fibers.shield(() -> run(() -> readFully(file, from, piece)));
            sink.write(piece.array(), 0, piece.limit());
        }
    }

    /** Fills {@code bytes} from {@code position}. Call it inside {@link #run}. */
    public static void readFully(FileChannel file, long position, ByteBuffer bytes) throws IOException {
        for (long at = position; bytes.hasRemaining(); ) {
            int count = file.read(bytes, at);
            if (count < 0) {
                throw shrank(file);
            }
            at += count;
        }
    }

    /** Brings part of a file into the page cache, without copying it, so that the loop can send it without waiting. */
    public static void preload(FileChannel file, long position, long count) throws IOException {
        run(() -> {
            if (file.size() < position + count) {
                throw shrank(file);
            }
            try (Arena arena = Arena.ofConfined()) {
                MemorySegment pages = file.map(FileChannel.MapMode.READ_ONLY, position, count, arena);
                if (!pages.isLoaded()) {
                    pages.load();
                }
            } catch (UnsupportedOperationException notOnADisk) {
                // Such a file is copied, and the copy is made off the loop.
            }
        });
    }

    private static IOException shrank(FileChannel file) throws IOException {
        return new EOFException(
                "The file could not be sent: it ends at byte " + file.size() + ". Replace files by renaming them.");
    }
}
