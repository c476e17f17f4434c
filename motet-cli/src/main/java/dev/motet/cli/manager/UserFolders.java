package dev.motet.cli.manager;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Optional;

/** The folders in which the command keeps its own files for this user, as systemd or the XDG base directories specify them. */
public final class UserFolders {
    /** Names the folder of caches, or is "off". */
    public static final String CACHE_VARIABLE = "MOTET_CACHE";

    private UserFolders() {}

    /** The parent of each {@link StateFolder}. It may not exist yet. */
    static Path running() throws IOException {
        Optional<Path> unit = ofUnit("STATE_DIRECTORY");
        return unit.isPresent()
                ? unit.get().resolve(".running")
                : ofUser("XDG_STATE_HOME", ".local/state").resolve("running");
    }

    /**
     * The cache called {@code name}, made if need be. What it holds is run as code, so there is none if another user could
     * write there; nor if caches are off, or this user has nowhere to write.
     */
    public static Optional<Path> cache(String name) {
        String chosen = System.getenv().getOrDefault(CACHE_VARIABLE, "");
        if (chosen.equals("off")) {
            return Optional.empty();
        }
        try {
            Optional<Path> given = chosen.isEmpty() ? ofUnit("CACHE_DIRECTORY") : Optional.of(Path.of(chosen));
            Path folder = (given.isPresent() ? given.get() : ofUser("XDG_CACHE_HOME", ".cache"))
                    .resolve(name)
                    .toAbsolutePath();
            if (!Files.isDirectory(folder)) {
                Files.createDirectories(folder, Folders.ownerOnly());
            }
            return isPrivate(folder) ? Optional.of(folder) : Optional.empty();
        } catch (IOException | InvalidPathException | UnsupportedOperationException e) {
            return Optional.empty();
        }
    }

    private static boolean isPrivate(Path folder) throws IOException {
        PosixFileAttributes attributes = Files.readAttributes(folder, PosixFileAttributes.class);
        return attributes.owner().getName().equals(System.getProperty("user.name"))
                && !attributes.permissions().contains(PosixFilePermission.GROUP_WRITE)
                && !attributes.permissions().contains(PosixFilePermission.OTHERS_WRITE);
    }

    /** systemd sets such a variable for a unit that asks for the directory, or for several with colons between them. */
    private static Optional<Path> ofUnit(String variable) {
        String first = System.getenv().getOrDefault(variable, "").split(":", -1)[0];
        return first.startsWith("/") ? Optional.of(Path.of(first)) : Optional.empty();
    }

    private static Path ofUser(String variable, String underHome) throws IOException {
        String base = System.getenv().getOrDefault(variable, "");
        Path folder = base.startsWith("/")
                ? Path.of(base, "motet")
                : Path.of(System.getProperty("user.home"), underHome, "motet");
        if (!folder.isAbsolute()) {
            throw new IOException("This user has no home");
        }
        return folder;
    }
}
