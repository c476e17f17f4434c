package dev.motet.http.disk;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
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

    private Disk() {}

    /** As {@link ThreadPool#run(Block)}. */
    public static <T extends @Nullable Object> T run(Block<T, IOException> block) throws IOException {
        return THREADS.run(block);
    }

    public static void run(Action<IOException> action) throws IOException {
        THREADS.run(action);
    }

    /** Fills {@code bytes} from {@code position}. Call it inside {@link #run}. */
    public static void readFully(FileChannel file, long position, ByteBuffer bytes) throws IOException {
        for (long at = position; bytes.hasRemaining(); ) {
            int count = file.read(bytes, at);
            if (count < 0) {
                throw shrank();
            }
            at += count;
        }
    }

    /** Brings part of a file into the page cache, without copying it, so that the loop can send it without waiting. */
    public static void preload(FileChannel file, long position, long count) throws IOException {
        run(() -> {
            if (file.size() < position + count) {
                throw shrank();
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

    private static IOException shrank() {
        return new EOFException("The file became shorter while it was being sent. Replace files by renaming.");
    }
}
