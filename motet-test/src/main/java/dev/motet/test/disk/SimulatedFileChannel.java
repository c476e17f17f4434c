package dev.motet.test.disk;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.NonReadableChannelException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.OverlappingFileLockException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Arrays;
import java.util.List;

/** An {@link OpenFile} as a {@code FileChannel}. */
public final class SimulatedFileChannel extends FileChannel {
    private static final int TRANSFER_BYTES = 64 * 1024;

    private interface Operation {
        long run() throws IOException;
    }

    private final OpenFile file;
    private final boolean interruptible;

    /** @param interruptible false for what stands behind a stream */
    public SimulatedFileChannel(OpenFile file, boolean interruptible) {
        this.file = file;
        this.interruptible = interruptible;
    }

    /** An interrupt closes the channel, as it does a real one. */
    private long guarded(Operation operation) throws IOException {
        if (!isOpen() || !file.isOpen()) {
            throw new ClosedChannelException();
        }
        if (!interruptible) {
            return operation.run();
        }
        try {
            begin();
            return isOpen() ? operation.run() : 0;
        } finally {
            end(isOpen());
        }
    }

    private long reading(Operation operation) throws IOException {
        if (!file.reads && isOpen()) {
            throw new NonReadableChannelException();
        }
        return guarded(operation);
    }

    private long writing(Operation operation) throws IOException {
        if (!file.writes && isOpen()) {
            throw new NonWritableChannelException();
        }
        return guarded(operation);
    }

    private static long notNegative(long number) {
        if (number < 0) {
            throw new IllegalArgumentException("Negative position or size: " + number);
        }
        return number;
    }

    @Override
    public int read(ByteBuffer target) throws IOException {
        return (int) reading(() -> file.read(target));
    }

    @Override
    public int read(ByteBuffer target, long position) throws IOException {
        return (int) reading(() -> file.read(target, notNegative(position)));
    }

    @Override
    public long read(ByteBuffer[] targets, int offset, int length) throws IOException {
        long total = 0;
        for (ByteBuffer target : Arrays.asList(targets).subList(offset, offset + length)) {
            int count = read(target);
            if (count < 0) {
                return total == 0 ? -1 : total;
            }
            total += count;
        }
        return total;
    }

    @Override
    public int write(ByteBuffer source) throws IOException {
        return (int) writing(() -> file.write(source));
    }

    @Override
    public int write(ByteBuffer source, long position) throws IOException {
        return (int) writing(() -> file.write(source, notNegative(position)));
    }

    @Override
    public long write(ByteBuffer[] sources, int offset, int length) throws IOException {
        long total = 0;
        for (ByteBuffer source : Arrays.asList(sources).subList(offset, offset + length)) {
            total += write(source);
        }
        return total;
    }

    @Override
    public long position() throws IOException {
        return guarded(file::position);
    }

    @Override
    public FileChannel position(long position) throws IOException {
        position();
        file.seek(notNegative(position));
        return this;
    }

    @Override
    public long size() throws IOException {
        return guarded(file::size);
    }

    @Override
    public FileChannel truncate(long size) throws IOException {
        writing(() -> {
            if (notNegative(size) < file.size()) {
                file.resize(size);
            }
            file.seek(Math.min(file.position(), size));
            return size;
        });
        return this;
    }

    @Override
    public void force(boolean metadata) throws IOException {
        guarded(() -> {
            file.force();
            return 0;
        });
    }

    @Override
    public long transferTo(long position, long count, WritableByteChannel target) throws IOException {
        long total = 0;
        while (total < notNegative(count)) {
            ByteBuffer bytes = ByteBuffer.allocate((int) Math.min(TRANSFER_BYTES, count - total));
            if (read(bytes, position + total) <= 0) {
                break;
            }
            total += target.write(bytes.flip());
            if (bytes.hasRemaining()) {
                break;
            }
        }
        return total;
    }

    @Override
    public long transferFrom(ReadableByteChannel source, long position, long count) throws IOException {
        long total = 0;
        while (total < notNegative(count)) {
            ByteBuffer bytes = ByteBuffer.allocate((int) Math.min(TRANSFER_BYTES, count - total));
            if (source.read(bytes) <= 0) {
                break;
            }
            total += write(bytes.flip(), position + total);
        }
        return total;
    }

    @Override
    public MappedByteBuffer map(MapMode mode, long position, long size) {
        throw refuseMapping();
    }

    @Override
    public MemorySegment map(MapMode mode, long position, long size, Arena arena) {
        throw refuseMapping();
    }

    private IllegalStateException refuseMapping() {
        return file.disk.run.refusal("mapped a file into memory, where no simulated disk can see what is written. Use"
                + " the channel's read and write");
    }

    @Override
    public FileLock lock(long position, long size, boolean shared) throws IOException {
        return tryLock(position, size, shared);
    }

    /** A host has one process, so a lock that is taken is its own. */
    @Override
    public FileLock tryLock(long position, long size, boolean shared) throws IOException {
        long length = size == 0 ? Long.MAX_VALUE - position : size;
        List<FileLock> locks = file.inode.locks;
        Operation check = () ->
                locks.stream().filter(lock -> lock.overlaps(position, length)).count();
        if ((shared ? reading(check) : writing(check)) > 0) {
            throw new OverlappingFileLockException();
        }
        FileLock lock = new FileLock(this, position, length, shared) {
            @Override
            public boolean isValid() {
                return locks.contains(this);
            }

            @Override
            public void release() {
                locks.remove(this);
            }
        };
        locks.add(lock);
        return lock;
    }

    @Override
    protected void implCloseChannel() {
        file.inode.locks.removeIf(lock -> lock.channel() == this);
        file.close();
    }
}
