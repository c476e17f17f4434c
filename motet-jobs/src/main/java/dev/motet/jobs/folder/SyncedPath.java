package dev.motet.jobs.folder;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;
import org.h2.store.fs.FileBaseDefault;
import org.h2.store.fs.FilePath;
import org.h2.store.fs.FilePathWrapper;
import org.jspecify.annotations.Nullable;

/**
 * H2's way to the files of one open database. Every write is on the disk when it returns.
 *
 * <p>A name is {@code motet:<opening>:<path>}. H2 keeps its open databases in a static table by name, which outlives a simulated
 * crash, so each opening has a number of its own. The path is escaped, since a semicolon would end it in H2's URL.
 */
public final class SyncedPath extends FilePathWrapper {
    private static final String SCHEME = "motet";
    private static final AtomicLong OPENINGS = new AtomicLong();

    static {
        FilePath.register(new SyncedPath());
    }

    /** H2 makes instances by reflection. */
    public SyncedPath() {}

    static String newName(Path file) {
        return SCHEME + ":" + HexFormat.of().toHexDigits(OPENINGS.incrementAndGet()) + ":" + escape(file.toString());
    }

    private static String escape(String path) {
        return path.replace("%", "%25").replace(";", "%3B");
    }

    private static int startOfPath(String name) {
        return name.indexOf(':', SCHEME.length() + 1) + 1;
    }

    @Override
    public String getScheme() {
        return SCHEME;
    }

    @Override
    public @Nullable FilePathWrapper wrap(@Nullable FilePath base) {
        return base == null ? null : getPath(name.substring(0, startOfPath(name)) + escape(base.toString()));
    }

    @Override
    protected FilePath unwrap(String path) {
        return FilePath.get("file:" + path.substring(startOfPath(path)).replace("%3B", ";").replace("%25", "%"));
    }

    @Override
    public FileChannel open(String mode) throws IOException {
        return new SyncedFile(super.open(mode));
    }

    private static final class SyncedFile extends FileBaseDefault {
        private static final int SECTOR_BYTES = 512;

        private final FileChannel file;

        SyncedFile(FileChannel file) {
            this.file = file;
        }

        /**
         * H2 takes a chunk for whole if its first and last bytes fit, but a disk may keep any sectors of a write that a loss
         * of power cuts short. So the last sector is written only once the others are safe.
         */
        @Override
        public int write(ByteBuffer bytes, long position) throws IOException {
            int length = bytes.remaining();
            int body = Math.max(0, length - SECTOR_BYTES);
            writeAndSync(bytes.slice(bytes.position(), body), position);
            writeAndSync(bytes.position(bytes.position() + body), position + body);
            return length;
        }

        private void writeAndSync(ByteBuffer bytes, long position) throws IOException {
            if (bytes.hasRemaining()) {
                for (long at = position; bytes.hasRemaining(); ) {
                    at += file.write(bytes, at);
                }
                file.force(false);
            }
        }

        @Override
        public int read(ByteBuffer into, long position) throws IOException {
            return file.read(into, position);
        }

        @Override
        public long size() throws IOException {
            return file.size();
        }

        @Override
        protected void implTruncate(long size) throws IOException {
            file.truncate(size);
        }

        @Override
        public void force(boolean metaData) throws IOException {
            file.force(metaData);
        }

        @Override
        public @Nullable FileLock tryLock(long position, long size, boolean shared) throws IOException {
            return file.tryLock(position, size, shared);
        }

        @Override
        protected void implCloseChannel() throws IOException {
            file.close();
        }
    }
}
