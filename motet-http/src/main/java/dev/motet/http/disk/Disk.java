package dev.motet.http.disk;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.OffLoop;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.socket.FileRegions;
import io.netty.buffer.ByteBuf;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/**
 * The helpers that do file IO off the loop. A virtual thread that waits for the disk holds its carrier, and so its
 * whole loop.
 */
public final class Disk {
    private static final int PIECE_BYTES = 16 * 1024;

    /** How much of a file is brought into the page cache at first. Each further part is twice as large, up to the second. */
    private static final long FIRST_PART_BYTES = 1 << 20;

    private static final long MAX_PART_BYTES = 16 << 20;

    /** A callback that sends one part of a file. */
    @FunctionalInterface
    public interface PartSender {
        /** {@code cached} tells that the part can be read without waiting for the disk. */
        void send(long position, long count, boolean cached) throws IOException;
    }

    /** A destination for the pieces of a file. It must not keep the array after it returns. */
    @FunctionalInterface
    public interface Sink {
        void write(byte[] bytes, int offset, int length) throws IOException;
    }

    private Disk() {}

    /** As {@link OffLoop#run}. */
    public static <T extends @Nullable Object> T run(Block<T, IOException> block) throws IOException {
        return OffLoop.DISK.run(block);
    }

    public static void run(Action<IOException> action) throws IOException {
        OffLoop.DISK.run(action.asBlock());
    }

    /** Gives part of a file to {@code sink}, piece by piece. */
    public static void copy(FileChannel file, long position, long count, Sink sink) throws IOException {
        ByteBuffer piece = ByteBuffer.allocate((int) Math.min(PIECE_BYTES, count));
        inParts(file, position, count, (from, length, cached) -> {
            for (long done = 0; done < length; done += piece.limit()) {
                read(file, from + done, piece.clear().limit((int) Math.min(PIECE_BYTES, length - done)), cached);
                sink.write(piece.array(), 0, piece.limit());
            }
        });
    }

    /** Reads part of a file straight into the segments of {@code out}, as that has room. */
    public static void copy(FileChannel file, long position, long count, Outflow out) throws IOException {
        inParts(file, position, count, (from, length, cached) -> {
            for (long done = 0; done < length; ) {
                int size = out.awaitRoomFor(length - done);
                ByteBuf segment = out.allocate(size);
                try {
                    read(file, from + done, segment.nioBuffer(0, size), cached);
                } catch (Throwable e) {
                    segment.release();
                    throw e;
                }
                out.put(segment.writerIndex(size));
                done += size;
            }
        });
    }

    private static void read(FileChannel file, long position, ByteBuffer bytes, boolean cached) throws IOException {
        if (cached) {
            Fibers.shield(() -> readFully(file, position, bytes)); // an interrupt would close the caller's file
        } else {
            run(() -> readFully(file, position, bytes));
        }
    }

    /** Goes through part of a file, and has each stretch brought into the page cache first. No thread waits for the sender. */
    public static void inParts(FileChannel file, long position, long count, PartSender sender) throws IOException {
        long size = FIRST_PART_BYTES;
        for (long done = 0; done < count; size = Math.min(2 * size, MAX_PART_BYTES)) {
            long from = position + done;
            long least = Math.min(size, count - done);
            long most = Math.min(MAX_PART_BYTES, count - done);
            long cached = run(() -> load(file, from, least, most));
            long length = cached > 0 ? cached : least;
            sender.send(from, length, cached > 0);
            done += length;
        }
    }

    /** Returns how many bytes are cached: from {@code least} to {@code most}, or 0 if the file cannot be mapped. */
    private static long load(FileChannel file, long position, long least, long most) throws IOException {
        long left = file.size() - position;
        if (left < least) {
            throw shrank(file);
        }
        try {
            return FileRegions.load(file, position, least, Math.min(most, left));
        } catch (IOException | UnsupportedOperationException | InternalError cannotBeMapped) {
            return 0; // plain reads will work, or say why not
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

    private static IOException shrank(FileChannel file) throws IOException {
        return new EOFException(
                "The file could not be sent: it ends at byte " + file.size() + ". Replace files by renaming them.");
    }
}
