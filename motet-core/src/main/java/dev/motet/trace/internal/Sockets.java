package dev.motet.trace.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/**
 * The paths at which inspectors listen: {@code PID.sock}, in a directory that only one user can enter. It is the
 * directory that keeps others out, since a socket's own mode can be set only after it has begun to listen.
 */
public final class Sockets {
    private static final String VARIABLE = "MOTET_INSPECT_DIR";
    private static final String SUFFIX = ".sock";
    private static final Set<PosixFilePermission> OWNER_ONLY = PosixFilePermissions.fromString("rwx------");

    private Sockets() {}

    /** This user's directory, which need not exist. */
    public static Path directory() throws IOException {
        String chosen = System.getenv(VARIABLE);
        return chosen != null && !chosen.isEmpty()
                ? Path.of(chosen)
                : Path.of(System.getProperty("java.io.tmpdir"), "motet-" + ownUser());
    }

    public static Path of(Path directory, long pid) {
        return directory.resolve(pid + SUFFIX);
    }

    /** Makes {@code directory} if need be, and clears it of the sockets of processes that were killed. */
    static void prepare(Path directory) throws IOException {
        try {
            Files.createDirectory(directory, PosixFilePermissions.asFileAttribute(OWNER_ONLY));
        } catch (FileAlreadyExistsException e) {
            // It is checked next, whoever made it.
        } catch (IOException | UnsupportedOperationException e) {
            throw new IOException("The directory " + directory + " cannot be made (" + e + ")." + remedy(), e);
        }
        checkPrivate(directory);
        try (DirectoryStream<Path> sockets = Files.newDirectoryStream(directory, "*" + SUFFIX)) {
            for (Path socket : sockets) {
                String pid = socket.getFileName().toString().replace(SUFFIX, "");
                if (pid.matches("[0-9]{1,10}")
                        && ProcessHandle.of(Long.parseLong(pid)).isEmpty()
                        && !Files.isRegularFile(socket)
                        && !Files.isDirectory(socket)) {
                    Files.deleteIfExists(socket);
                }
            }
        }
    }

    /** Refuses a directory in which another user could reach a socket, or plant one. */
    public static void checkPrivate(Path directory) throws IOException {
        PosixFileAttributes found = Files.readAttributes(directory, PosixFileAttributes.class, NOFOLLOW_LINKS);
        if (!found.isDirectory()) {
            throw new IOException(directory + " is a link or a file, not a directory." + remedy());
        }
        if (!owner(directory).equals(ownUser())) {
            throw new IOException(directory + " belongs to another user." + remedy());
        }
        if (!OWNER_ONLY.containsAll(found.permissions())) {
            throw new IOException(directory + " is open to other users. Run chmod 700 on it, or set " + VARIABLE + ".");
        }
    }

    private static String remedy() {
        return " Set " + VARIABLE + " to a directory of your own.";
    }

    /** The user of this process, as a number, since in a container the user may have no name. */
    private static Object ownUser() throws IOException {
        Path status = Path.of("/proc/self/status");
        if (Files.isReadable(status)) {
            for (String line : Files.readAllLines(status, ISO_8859_1)) {
                if (line.startsWith("Uid:")) {
                    return Integer.parseUnsignedInt(line.split("\\s+", -1)[2]); // the effective one
                }
            }
        }
        Path probe = Files.createTempFile("motet", null);
        try {
            return owner(probe);
        } finally {
            Files.delete(probe);
        }
    }

    private static Object owner(Path path) throws IOException {
        try {
            return Files.getAttribute(path, "unix:uid", NOFOLLOW_LINKS);
        } catch (UnsupportedOperationException e) {
            throw new IOException("The inspector needs a file system with Unix owners and permissions.", e);
        }
    }
}
