package dev.motet.http.files;

import dev.motet.http.disk.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.CRC32C;

/**
 * The numbers that tell apart two versions of a file with the same date and size, as those of reproducible builds may
 * have. The number is a checksum where that is affordable, since every machine that has the file then agrees on it.
 */
final class Checksums {
    /** Above this, the first request would wait too long, and the time of the inode's last change is used. */
    private static final long MAX_SUMMED_BYTES = 64 << 20;

    private static final int MAX_CACHED_SUMS = 10_000;
    private static final int BUFFER_BYTES = 64 * 1024;

    /** File times are coarse, so a file that has only just changed could change again under the same time. */
    private static final Duration MIN_AGE_TO_CACHE = Duration.ofSeconds(2);

    /**
     * The sums of large files, keyed by inode, size and ctime. Every write changes the ctime, and no program can set
     * it.
     */
    private static final Map<Map<String, Object>, Long> CACHE = new ConcurrentHashMap<>();

    private Checksums() {}

    static long of(byte[] content) {
        CRC32C sum = new CRC32C();
        sum.update(content);
        return sum.getValue();
    }

    /** Waits for the disk. {@code file} is what {@code entry} led to when it was opened. */
    static long of(Root.Entry entry, FileChannel file, long size) throws IOException {
        Map<String, Object> identity = identity(entry.path());
        // Without a time of change, no sum could be remembered.
        if (!(identity.get("ctime") instanceof FileTime changed)) {
            return 0;
        } else if (size > MAX_SUMMED_BYTES) {
            return changed.toMillis();
        }
        // If the path leads elsewhere by now, its identity is another file's.
        boolean cacheable =
                Objects.equals(identity.get("fileKey"), entry.attributes().fileKey())
                        && changed.toMillis() + MIN_AGE_TO_CACHE.toMillis() < System.currentTimeMillis();
        Long known = cacheable ? CACHE.get(identity) : null;
        if (known != null) {
            return known;
        }
        long sum = read(file, size);
        if (cacheable) {
            if (CACHE.size() >= MAX_CACHED_SUMS) {
                CACHE.clear();
            }
            CACHE.put(identity, sum);
        }
        return sum;
    }

    private static Map<String, Object> identity(Path path) throws IOException {
        return path.getFileSystem().supportedFileAttributeViews().contains("unix")
                ? Files.readAttributes(path, "unix:fileKey,ctime,size")
                : Map.of();
    }

    private static long read(FileChannel file, long size) throws IOException {
        CRC32C sum = new CRC32C();
        ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
        for (long at = 0; at < size; at += BUFFER_BYTES) {
            Disk.readFully(file, at, buffer.clear().limit((int) Math.min(BUFFER_BYTES, size - at)));
            sum.update(buffer.flip());
        }
        return sum.getValue();
    }
}
