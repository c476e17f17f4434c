package dev.motet.cli.manager;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/** The operations on folders that the command's caches and working directories share. */
public final class Folders {
    private Folders() {}

    /** The permissions of a folder that no other user can enter. */
    static FileAttribute<?> ownerOnly() {
        return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));
    }

    /**
     * Makes an owner-only folder with a random name. {@code Files.createTempDirectory} would spend a while on setting up a
     * {@code SecureRandom}. If someone has guessed the name and taken it, this only fails.
     */
    static Path createPrivate(Path parent) throws IOException {
        String name =
                "motet-".concat(Long.toHexString(ThreadLocalRandom.current().nextLong()));
        return Files.createDirectory(parent.resolve(name), ownerOnly());
    }

    /** The entries of {@code folder} whose names match {@code regex}. There are none if it cannot be read. */
    static File[] list(File folder, String regex) {
        return Objects.requireNonNullElse(folder.listFiles((_, name) -> name.matches(regex)), new File[0]);
    }

    /** Deletes all but the {@code count} newest of the files in {@code folder} whose names match {@code regex}. */
    public static void keepNewest(File folder, String regex, int count) {
        File[] files = list(folder, regex);
        if (files.length > count) {
            Stream.of(files)
                    .map(file -> Map.entry(file, file.lastModified())) // read once, as another process may change it
                    .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                    .skip(count)
                    .forEach(old -> old.getKey().delete());
        }
    }

    /** Deletes as much of a file or folder as it can, and follows no link. */
    public static void deleteTree(File file) {
        File[] children = Files.isSymbolicLink(file.toPath()) ? null : file.listFiles();
        if (children != null) {
            Stream.of(children).forEach(Folders::deleteTree);
        }
        boolean _ = file.delete();
    }
}
