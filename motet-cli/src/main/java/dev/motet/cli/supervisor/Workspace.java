package dev.motet.cli.supervisor;

import dev.motet.internal.PrintableLog;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The owner-only directories that a supervisor shares with one serving process, for as long as that lives.
 *
 * @param directory for sockets, which are needed only while the process starts
 * @param lasting for what it needs until it ends; the same as {@code directory} if there is no {@link StateFolder}
 */
record Workspace(Path directory, Path lasting) {
    /** The path of a Unix socket has at most 103 bytes on macOS. */
    private static final int LONGEST_PARENT = 60;

    static Workspace create(Optional<StateFolder> state) throws IOException {
        String temporary =
                Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath().toString();
        boolean fits = temporary.length() <= LONGEST_PARENT && temporary.matches("[ -~]*");
        // A cleaner may have taken the parent since the start.
        Path directory = createPrivate(Files.createDirectories(Path.of(fits ? temporary : "/tmp")));
        Optional<Path> lasting = state.map(folder -> folder.path().resolve(directory.getFileName()))
                .filter(path -> path.toFile().mkdir());
        return new Workspace(directory, lasting.orElse(directory));
    }

    /** createTempDirectory would spend a while on a SecureRandom. A name that was guessed and taken only fails. */
    static Path createPrivate(Path parent) throws IOException {
        String name =
                "motet-".concat(Long.toHexString(ThreadLocalRandom.current().nextLong()));
        return Files.createDirectory(
                parent.resolve(name),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    }

    /** Where the supervisor listens for the {@link Line}. */
    Path line() {
        return directory.resolve("line");
    }

    /** Where the serving process listens for descriptors. */
    Path descriptors() {
        return directory.resolve("descriptors");
    }

    /** The app as the serving process loaded it, which a replacement finds here when it starts. */
    Path code() {
        return lasting.resolve("code");
    }

    void delete() {
        deleteTree(directory.toFile());
        deleteTree(lasting.toFile());
    }

    /** Deletes what it can, and follows no link. */
    static void deleteTree(File file) {
        File[] children = Files.isSymbolicLink(file.toPath()) ? null : file.listFiles();
        if (children != null) {
            Arrays.stream(children).forEach(Workspace::deleteTree);
        }
        boolean _ = file.delete();
    }

    static void closeQuietly(@Nullable Closeable resource) {
        try {
            if (resource != null) {
                resource.close();
            }
        } catch (IOException e) {
            PrintableLog.named("dev.motet.cli").log(System.Logger.Level.DEBUG, "Closing failed", e);
        }
    }
}
