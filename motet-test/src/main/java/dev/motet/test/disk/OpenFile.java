package dev.motet.test.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;

/** A file that is open on a simulated disk, as a descriptor is. No interrupt closes it. */
public final class OpenFile {
    final Disk disk;
    final Inode inode;
    final boolean reads;
    final boolean writes;
    private final Path path;
    private final boolean appends;
    private final boolean syncs;
    private long position;
    private boolean open = true;

    OpenFile(Disk disk, Inode inode, Path path, Set<? extends OpenOption> options) {
        this.disk = disk;
        this.inode = inode;
        this.path = path;
        this.appends = options.contains(StandardOpenOption.APPEND);
        this.writes = appends || options.contains(StandardOpenOption.WRITE);
        this.reads = !writes || options.contains(StandardOpenOption.READ);
        this.syncs = options.contains(StandardOpenOption.SYNC) || options.contains(StandardOpenOption.DSYNC);
    }

    public boolean isFolder() {
        return inode.isFolder;
    }

    private FileContent content() throws IOException {
        if (!open || inode.isFolder) {
            throw new IOException(open ? "Is a directory" : "Stream Closed");
        }
        return inode.content(disk.real);
    }

    public long size() throws IOException {
        return inode.isFolder ? 0 : content().size();
    }

    public long position() throws IOException {
        return appends ? size() : position;
    }

    public void seek(long offset) {
        position = offset;
    }

    /** Returns how many bytes it read, or -1 at the end. */
    public int read(ByteBuffer target) throws IOException {
        int count = read(target, position);
        position += Math.max(0, count);
        return count;
    }

    int read(ByteBuffer target, long offset) throws IOException {
        disk.begin(path, true);
        return content().read(target, offset);
    }

    /** Writes all of it. If the disk fills up, the part that fitted stays written. */
    public int write(ByteBuffer source) throws IOException {
        disk.begin(path, true);
        int before = source.position();
        long offset = position();
        try {
            return store(source, offset);
        } finally {
            position = offset + source.position() - before;
        }
    }

    int write(ByteBuffer source, long offset) throws IOException {
        disk.begin(path, true);
        return store(source, appends ? size() : offset);
    }

    private int store(ByteBuffer source, long offset) throws IOException {
        FileContent content = writable(offset);
        int count = source.remaining();
        for (long at = offset; source.hasRemaining(); ) {
            long growth = at + source.remaining() - content.size();
            long missing = growth > 0 ? growth - disk.reserve(path, growth) : 0;
            if (missing >= source.remaining()) {
                throw new FileSystemException(path.toString(), null, "No space left on device");
            }
            byte[] bytes = new byte[(int) (source.remaining() - missing)];
            source.get(bytes);
            content.write((int) at, bytes);
            at += bytes.length;
            disk.changed(inode, "takes a write to ", path);
        }
        if (syncs) {
            force();
        }
        return count;
    }

    private FileContent writable(long offset) throws IOException {
        if (!writes || offset < 0 || offset > Disk.MAX_CAPACITY_BYTES) {
            throw new IOException(writes ? "File too large" : "Bad file descriptor");
        }
        return content();
    }

    public void resize(long size) throws IOException {
        disk.begin(path, true);
        FileContent content = writable(size);
        long growth = size - content.size();
        if (growth > 0 && disk.reserve(path, growth) < growth) {
            throw new FileSystemException(path.toString(), null, "No space left on device");
        }
        content.resize((int) size);
        position = Math.min(position, size);
        disk.changed(inode, "takes a new size for ", path);
    }

    public void force() throws IOException {
        disk.force(inode, path);
    }

    public boolean isOpen() {
        return open;
    }

    public void close() {
        open = false;
    }
}
