package dev.motet.test.disk;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.LinkOption;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.spi.FileSystemProvider;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import org.jspecify.annotations.Nullable;

/**
 * The {@code FileSystemProvider} that {@code java.nio.file} calls in a simulation, in place of the default one. Paths stay the
 * JDK's own, so one that was made outside works inside, and names a file on the disk of whichever host uses it.
 */
public final class DiskProvider extends FileSystemProvider {
    private final Disk disk;
    private final FileSystemProvider real;

    public DiskProvider(Disk disk) {
        this.disk = disk;
        // The JDK lists its providers once, and that list must not get this one.
        this.real = disk.run.setUp.outside(() -> installedProviders().getFirst());
    }

    private static boolean writes(Set<? extends OpenOption> options) {
        return options.contains(WRITE) || options.contains(APPEND) || options.contains(DELETE_ON_CLOSE);
    }

    @Override
    public FileChannel newFileChannel(Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
            throws IOException {
        return open(path, options, true);
    }

    private FileChannel open(Path path, Set<? extends OpenOption> options, boolean interruptible) throws IOException {
        if (!disk.leavesReal(path, writes(options))) {
            return new SimulatedFileChannel(disk.open(path, options), interruptible);
        }
        Set<OpenOption> harmless = new HashSet<>(options);
        harmless.remove(DELETE_ON_CLOSE);
        return disk.real.get(() -> real.newFileChannel(path, harmless));
    }

    @Override
    public SeekableByteChannel newByteChannel(
            Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes) throws IOException {
        return open(path, options, false);
    }

    @Override
    public AsynchronousFileChannel newAsynchronousFileChannel(
            Path path, Set<? extends OpenOption> options, ExecutorService pool, FileAttribute<?>... attributes) {
        throw disk.run.refusal("opened an AsynchronousFileChannel, which is not simulated. Use a FileChannel");
    }

    @Override
    public DirectoryStream<Path> newDirectoryStream(Path folder, DirectoryStream.Filter<? super Path> filter)
            throws IOException {
        Inode inode = disk.tree.require(folder);
        if (!inode.isFolder) {
            throw new NotDirectoryException(folder.toString());
        }
        List<Path> children = new ArrayList<>();
        for (String name : disk.tree.list(inode)) {
            if (filter.accept(folder.resolve(name))) {
                children.add(folder.resolve(name));
            }
        }
        return new DirectoryStream<>() {
            @Override
            public Iterator<Path> iterator() {
                return children.iterator();
            }

            @Override
            public void close() {} // it holds nothing
        };
    }

    @Override
    public void createDirectory(Path folder, FileAttribute<?>... attributes) throws IOException {
        disk.begin(folder, false);
        disk.create(folder, true);
    }

    @Override
    public void createLink(Path link, Path existing) throws IOException {
        Inode inode = disk.tree.require(existing);
        if (inode.isFolder || disk.tree.find(link) != null) {
            throw inode.isFolder
                    ? new AccessDeniedException(link.toString())
                    : new FileAlreadyExistsException(link.toString());
        }
        disk.tree.move(inode, null, disk.tree.placeOf(link));
    }

    @Override
    public void createSymbolicLink(Path link, Path target, FileAttribute<?>... attributes) {
        throw disk.run.refusal("made a symbolic link, which a simulated disk cannot hold. Use a hard link or a copy");
    }

    @Override
    public Path readSymbolicLink(Path link) throws IOException {
        throw new NotLinkException(link.toString());
    }

    @Override
    public void delete(Path path) throws IOException {
        disk.delete(path);
    }

    @Override
    public void copy(Path source, Path target, CopyOption... options) throws IOException {
        Inode inode = disk.tree.require(source);
        if (disk.tree.find(target) == inode) {
            return;
        }
        if (List.of(options).contains(StandardCopyOption.REPLACE_EXISTING)) {
            deleteIfExists(target);
        }
        if (inode.isFolder) {
            createDirectory(target);
            return;
        }
        try (InputStream in = newInputStream(source);
                OutputStream out = newOutputStream(target, CREATE_NEW, WRITE)) {
            in.transferTo(out);
        }
    }

    @Override
    public void move(Path source, Path target, CopyOption... options) throws IOException {
        List<CopyOption> given = List.of(options);
        boolean atomic = given.contains(StandardCopyOption.ATOMIC_MOVE);
        Inode inode = disk.tree.require(source);
        Inode old = disk.tree.find(target);
        if (old != null && old != inode && !atomic) {
            if (!given.contains(StandardCopyOption.REPLACE_EXISTING)) {
                throw new FileAlreadyExistsException(target.toString());
            }
            delete(target); // as the JDK does, so a crash can leave neither file under that name
        }
        disk.rename(source, target);
    }

    /** What {@code Path.toRealPath} gives. */
    public Path realPath(Path path, LinkOption... options) throws IOException {
        Path absolute = FileTree.absolute(path);
        Path parent = absolute.getParent();
        if (absolute.equals(disk.tree.require(path).real) || parent == null) {
            return disk.real.get(() -> absolute.toRealPath(options));
        }
        return realPath(parent, options).resolve(Objects.requireNonNull(absolute.getFileName()));
    }

    @Override
    public boolean isSameFile(Path one, Path other) throws IOException {
        return one.equals(other) || disk.tree.require(one) == disk.tree.require(other);
    }

    @Override
    public boolean isHidden(Path path) throws IOException {
        return real.isHidden(path);
    }

    @Override
    public FileStore getFileStore(Path path) throws IOException {
        disk.tree.require(path);
        return new DiskStore(disk);
    }

    @Override
    public boolean exists(Path path, LinkOption... options) {
        return disk.tree.find(path) != null;
    }

    @Override
    public void checkAccess(Path path, AccessMode... modes) throws IOException {
        disk.tree.require(path);
        if (List.of(modes).contains(AccessMode.EXECUTE)
                && !new InodeView(disk, path)
                        .readAttributes()
                        .permissions()
                        .contains(PosixFilePermission.OWNER_EXECUTE)) {
            throw new AccessDeniedException(path.toString());
        }
    }

    @Override
    public <V extends FileAttributeView> @Nullable V getFileAttributeView(
            Path path, Class<V> type, LinkOption... options) {
        return type.isAssignableFrom(InodeView.class) ? type.cast(new InodeView(disk, path)) : null;
    }

    @Override
    public <A extends BasicFileAttributes> A readAttributes(Path path, Class<A> type, LinkOption... options)
            throws IOException {
        if (!type.isAssignableFrom(PosixFileAttributes.class)) {
            throw new UnsupportedOperationException("A simulated disk has no " + type.getSimpleName());
        }
        return type.cast(new InodeView(disk, path).readAttributes());
    }

    @Override
    public Map<String, Object> readAttributes(Path path, String names, LinkOption... options) throws IOException {
        return new InodeView(disk, path).read(names);
    }

    @Override
    public void setAttribute(Path path, String name, Object value, LinkOption... options) throws IOException {
        new InodeView(disk, path).write(name, value);
    }

    @Override
    public String getScheme() {
        return real.getScheme();
    }

    @Override
    public FileSystem newFileSystem(URI uri, Map<String, ?> environment) throws IOException {
        return real.newFileSystem(uri, environment);
    }

    @Override
    public FileSystem getFileSystem(URI uri) {
        return real.getFileSystem(uri);
    }

    @Override
    public Path getPath(URI uri) {
        return real.getPath(uri);
    }
}
