package dev.motet.io.internal.socket;

import io.netty.channel.Channel;
import io.netty.channel.DefaultFileRegion;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;

/**
 * The helpers for sending a region of a file straight from the kernel to a socket. That makes no copy, and holds no
 * thread or pipe while the peer stalls.
 */
public final class FileRegions {
    private FileRegions() {}

    /** The native transports reach into the JDK's own class for the descriptor, so a file in a zip will not do. */
    public static boolean isOnDisk(FileChannel file) {
        return file.getClass().getName().equals("sun.nio.ch.FileChannelImpl");
    }

    /** Whether {@code channel}, if it has no TLS, can take regions. */
    public static boolean canGoTo(Channel channel) {
        return channel instanceof UnixChannel || channel instanceof AbstractNioChannel;
    }

    /**
     * Brings the first {@code least} bytes from {@code position} into the page cache, so that a loop can send or read them without
     * waiting. Returns that count, or {@code most} if so many are there already. Call it off the loop.
     */
    public static long load(FileChannel file, long position, long least, long most) throws IOException {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment pages = file.map(FileChannel.MapMode.READ_ONLY, position, most, arena);
            if (pages.isLoaded()) {
                return most;
            }
            pages.asSlice(0, least).load();
            return least;
        }
    }

    /** Follows what has been written to the wire with a region. {@code done} runs once that has let go of the file. */
    public static void put(Wire wire, FileChannel file, long position, long count, Runnable done) throws IOException {
        wire.out.put(new DefaultFileRegion(file, position, count) {
            @Override
            protected void deallocate() {
                done.run();
            }
        });
    }
}
