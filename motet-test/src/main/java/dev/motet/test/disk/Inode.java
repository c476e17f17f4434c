package dev.motet.test.disk;

import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A file or a folder, whatever names it has. */
final class Inode {
    /** A folder's entry for one name, as of the change with this number. Its inode is null if the name has been removed. */
    record Entry(@Nullable Inode inode, long change) {}

    final boolean isFolder;

    /** What it began as on the real disk. For a file, null once it has content of its own. */
    @Nullable
    Path real;

    /** A folder's names as programs see them, and as the disk has them. One that is in neither may be real. */
    final TreeMap<String, Entry> entries = new TreeMap<>();

    final TreeMap<String, Entry> durableEntries = new TreeMap<>();
    final List<FileLock> locks = new ArrayList<>(0);

    /** Null while they are those of the real file. */
    @Nullable
    FileTime modified;

    @Nullable
    Set<PosixFilePermission> permissions;

    private @Nullable FileContent content;

    Inode(boolean isFolder, @Nullable Path real) {
        this.isFolder = isFolder;
        this.real = real;
    }

    /** The first call copies the real file, if there is one. */
    FileContent content(RealFiles files) throws IOException {
        if (content == null) {
            content = new FileContent(real == null ? new byte[0] : files.read(real));
            real = null;
        }
        return content;
    }

    /** Null unless the file has been opened on the simulated disk. */
    @Nullable
    FileContent ownContent() {
        return content;
    }
}
