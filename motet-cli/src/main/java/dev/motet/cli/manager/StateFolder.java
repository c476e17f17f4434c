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
 * Where one manager keeps the code that its processes run: outside the temporary directory, which may be cleaned while
 * they do. It holds a lock there for as long as it lives, so the next can tell and delete what a killed one has left.
 */
record StateFolder(Path path, FileChannel lock) {
    private static final String LOCK = "lock";

    /** Longer than a manager takes from making its folder to locking it. */
    private static final Duration YOUNG = Duration.ofMinutes(1);

    /** Empty if this user has nowhere to write. Called once, since to test a lock of one's own releases it. */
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
            if (System.currentTimeMillis() - folder.lastModified() > YOUNG.toMillis()) {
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
