package dev.motet.cli.supervisor;

import dev.motet.internal.PrintableLog;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** The owner-only directory that a supervisor shares with one serving process, for as long as that lives. */
record Workspace(Path directory) {
    /** The path of a Unix socket has at most 103 bytes on macOS. */
    private static final int LONGEST_PARENT = 60;

    static Workspace create() throws IOException {
        String temporary =
                Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath().toString();
        boolean fits = temporary.length() <= LONGEST_PARENT && temporary.matches("[ -~]*");
        // createTempDirectory would spend a while on a SecureRandom. A name that was guessed and taken only fails.
        String name =
                "motet-".concat(Long.toHexString(ThreadLocalRandom.current().nextLong()));
        return new Workspace(Files.createDirectory(
                Path.of(fits ? temporary : "/tmp", name),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"))));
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
        return directory.resolve("code");
    }

    void delete() {
        for (Path path : List.of(line(), descriptors(), code(), directory)) {
            boolean _ = path.toFile().delete();
        }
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
