package dev.motet.cli.manager;

import dev.motet.internal.PrintableLog;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The owner-only directories that a manager shares with one serving process, for as long as that lives.
 *
 * @param directory for sockets, which are needed only while the process starts
 * @param lasting for what it needs until it ends; the same as {@code directory} if there is no {@link StateFolder}
 */
record Workspace(Path directory, Path lasting) {
    /** The path of a Unix socket has at most 103 bytes on macOS. */
    private static final int MAX_PARENT_LENGTH = 60;

    static Workspace create(Optional<StateFolder> state) throws IOException {
        String temporary =
                Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath().toString();
        boolean fits = temporary.length() <= MAX_PARENT_LENGTH && temporary.matches("[ -~]*");
        // A cleaner may have taken the parent since the start.
        Path directory = Folders.createPrivate(Files.createDirectories(Path.of(fits ? temporary : "/tmp")));
        Optional<Path> lasting = state.map(folder -> folder.path().resolve(directory.getFileName()))
                .filter(path -> path.toFile().mkdir());
        return new Workspace(directory, lasting.orElse(directory));
    }

    /** Where the manager listens for the {@link ControlSocket}. */
    Path controlSocket() {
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
        Folders.deleteTree(directory.toFile());
        Folders.deleteTree(lasting.toFile());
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
