package dev.motet.test.hooks;

import static dev.motet.test.agent.Hook.Kind.INSTEAD;

import dev.motet.test.agent.Hook;
import dev.motet.test.disk.DiskProvider;
import dev.motet.test.net.Boot;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.spi.FileSystemProvider;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The hooks that send {@code java.nio.file} and {@code java.io.File} to the disk of the caller's host. */
public final class FileHooks {
    private static final String FILES = "java.io.UnixFileSystem";

    // The bits of java.io.FileSystem.
    private static final int EXISTS = 1;
    private static final int REGULAR = 2;
    private static final int DIRECTORY = 4;
    private static final int HIDDEN = 8;
    private static final int EXECUTE = 1;
    private static final int TOTAL_SPACE = 0;

    private interface Operation<T> {
        T on(Path path) throws IOException;
    }

    private FileHooks() {}

    @Hook(value = INSTEAD, in = "sun.nio.fs.UnixFileSystem")
    public static FileSystemProvider provider() {
        Boot boot = Boot.current();
        return boot.state(DiskProvider.class, () -> new DiskProvider(boot.node.disk()));
    }

    @Hook(value = INSTEAD, in = "sun.nio.fs.UnixPath")
    public static Path toRealPath(Path path, LinkOption[] options) throws IOException {
        return ((DiskProvider) provider()).realPath(path, options);
    }

    /** The JDK would map the file, if the stream is parallel. */
    @Hook(value = INSTEAD, in = "java.nio.file.Files")
    public static Stream<String> lines(Path path, Charset charset) throws IOException {
        BufferedReader reader = Files.newBufferedReader(path, charset);
        return reader.lines().onClose(() -> {
            try {
                reader.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    /** {@code File} tells of a failure by a value. */
    private static <T extends @Nullable Object> T attempt(File file, T failure, Operation<T> operation) {
        try {
            return operation.on(file.toPath());
        } catch (IOException | InvalidPathException e) {
            return failure;
        }
    }

    @Hook(value = INSTEAD, in = FILES)
    public static int getBooleanAttributes(Object system, File file) {
        int kind = attempt(
                file, 0, path -> !Files.exists(path) ? 0 : EXISTS | (Files.isDirectory(path) ? DIRECTORY : REGULAR));
        return kind | (file.getName().startsWith(".") ? HIDDEN : 0);
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean hasBooleanAttributes(Object system, File file, int wanted) {
        return (getBooleanAttributes(system, file) & wanted) == wanted;
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean checkAccess(Object system, File file, int access) {
        return attempt(file, false, path -> access == EXECUTE ? Files.isExecutable(path) : Files.exists(path));
    }

    @Hook(value = INSTEAD, in = FILES)
    public static long getLastModifiedTime(Object system, File file) {
        return attempt(file, 0L, path -> Files.getLastModifiedTime(path).toMillis());
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean setLastModifiedTime(Object system, File file, long millis) {
        return attempt(file, false, path -> Files.setLastModifiedTime(path, FileTime.fromMillis(millis)) != null);
    }

    @Hook(value = INSTEAD, in = FILES)
    public static long getLength(Object system, File file) {
        return attempt(file, 0L, Files::size);
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean createFileExclusively(Object system, String name) throws IOException {
        try {
            Files.createFile(Path.of(name));
            return true;
        } catch (FileAlreadyExistsException e) {
            return false;
        }
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean delete(Object system, File file) {
        return attempt(file, false, Files::deleteIfExists);
    }

    @Hook(value = INSTEAD, in = FILES)
    public static String @Nullable [] list(Object system, File file) {
        return FileHooks.<String @Nullable []>attempt(file, null, path -> {
            try (Stream<Path> children = Files.list(path)) {
                return children.map(child -> String.valueOf(child.getFileName()))
                        .toArray(String[]::new);
            }
        });
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean createDirectory(Object system, File file) {
        return attempt(file, false, path -> Files.createDirectory(path) != null);
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean rename(Object system, File file, File target) {
        return attempt(file, false, path -> Files.move(path, target.toPath(), StandardCopyOption.ATOMIC_MOVE) != null);
    }

    /** Permissions are not enforced, and the real file must not get them. */
    @Hook(value = INSTEAD, in = FILES)
    public static boolean setPermission(Object system, File file, int access, boolean allowed, boolean ownerOnly) {
        return file.exists();
    }

    @Hook(value = INSTEAD, in = FILES)
    public static boolean setReadOnly(Object system, File file) {
        return file.exists();
    }

    @Hook(value = INSTEAD, in = FILES)
    public static long getSpace(Object system, File file, int which) {
        return attempt(file, 0L, path -> {
            FileStore store = Files.getFileStore(path);
            return which == TOTAL_SPACE ? store.getTotalSpace() : store.getUsableSpace();
        });
    }

    /** The JVM would delete the real file of that name. */
    @Hook(value = INSTEAD, in = "java.io.File")
    public static void deleteOnExit() {}
}
