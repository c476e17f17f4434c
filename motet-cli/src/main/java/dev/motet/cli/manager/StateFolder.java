package dev.motet.cli.manager;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;

/**
 * The folder in which one manager keeps the code that its processes run. It is outside the temporary directory, which may be
 * cleaned while they run. The manager holds a file lock there for as long as it lives, so a later manager can recognise and
 * delete what a killed one has left.
 */
record StateFolder(Path path, FileChannel lock) {
    private static final String LOCK = "lock";

    /** Longer than a manager takes from making its folder to locking it. */
    private static final Duration MIN_AGE_TO_SWEEP = Duration.ofMinutes(1);

    /**
     * Empty if this user has nowhere to write. Call it only once in a JVM, since testing a lock that the same process holds
     * releases it.
     */
    static Optional<StateFolder> create() {
        Path path = null;
        try {
            Path parent = Files.createDirectories(UserFolders.running());
            sweep(parent);
            path = Folders.createPrivate(parent);
            FileChannel lock = FileChannel.open(path.resolve(LOCK), CREATE_NEW, WRITE);
            lock.lock();
            return Optional.of(new StateFolder(path, lock));
        } catch (IOException | InvalidPathException e) {
            if (path != null) {
                Folders.deleteTree(path.toFile());
            }
            return Optional.empty();
        }
    }

    private static void sweep(Path parent) {
        for (File folder : Objects.requireNonNullElse(parent.toFile().listFiles(), new File[0])) {
            if (System.currentTimeMillis() - folder.lastModified() > MIN_AGE_TO_SWEEP.toMillis()) {
                try (FileChannel lock = FileChannel.open(folder.toPath().resolve(LOCK), WRITE)) {
                    if (lock.tryLock() != null) {
                        Folders.deleteTree(folder);
                    }
                } catch (IOException notOurs) {
                    // It is left alone.
                }
            }
        }
    }

    void delete() {
        Folders.deleteTree(path.toFile());
        Workspace.closeQuietly(lock);
    }
}
