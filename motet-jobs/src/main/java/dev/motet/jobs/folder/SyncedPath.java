package dev.motet.jobs.folder;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;
import org.h2.store.fs.FilePath;
import org.h2.store.fs.FilePathWrapper;
import org.jspecify.annotations.Nullable;

/**
 * An H2 file system through which H2 reaches the files of one open database. The database itself is a
 * {@link SyncedFile}.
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
        return FilePath.get(
                "file:" + path.substring(startOfPath(path)).replace("%3B", ";").replace("%25", "%"));
    }

    @Override
    public FileChannel open(String mode) throws IOException {
        FileChannel file = super.open(mode);
        return name.endsWith(DatabaseFile.SUFFIX) ? new SyncedFile(file) : file;
    }
}
