package dev.motet.jobs.folder;

import dev.motet.fiber.Fibers;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A file lock by which processes take turns at a folder. The old and new serving processes of a reload need that, and
 * so do an app and {@code motet jobs}. Three bytes of a file are locked, and the system unlocks them when a process
 * dies. Its owner calls one method at a time, except {@link #isWanted}.
 */
final class FolderLock implements Closeable {
    /** Locked by the process that has the database open. */
    private static final int TURN = 0;

    /** Locked by the process that is next. Nobody takes the turn without it, so whoever gives way cannot push in again. */
    private static final int NEXT = 1;

    /** Shared by every process that has had a turn. */
    private static final int PRESENT = 2;

    private static final Duration RETRY_INTERVAL = Duration.ofMillis(5);

    private final FileChannel file;
    private volatile @Nullable FileLock turn;

    @SuppressWarnings("UnusedVariable") // the JDK forgets a lock that nothing refers to
    private @Nullable FileLock presence;

    FolderLock(Path path) throws IOException {
        file = FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
    }

    private @Nullable FileLock tryLock(int which, boolean shared) throws IOException {
        try {
            return file.tryLock(which, 1, shared);
        } catch (OverlappingFileLockException heldInThisJvm) {
            return null;
        }
    }

    private FileLock lock(int which) throws IOException {
        FileLock lock;
        while ((lock = tryLock(which, false)) == null) {
            Fibers.sleep(RETRY_INTERVAL);
        }
        return lock;
    }

    /** Waits for the turn. */
    void take() throws IOException {
        try (FileLock _ = lock(NEXT)) {
            turn = lock(TURN);
        }
    }

    /** Called once, in the first turn. Tells whether no other process uses the folder. */
    boolean arrive() throws IOException {
        boolean alone = isFree(PRESENT);
        presence = tryLock(PRESENT, true);
        return alone;
    }

    private boolean isFree(int which) throws IOException {
        try (FileLock probe = tryLock(which, false)) {
            return probe != null;
        }
    }

    /** Whether this has the turn, and another waits for it. */
    boolean isWanted() throws IOException {
        return turn != null && !isFree(NEXT);
    }

    void giveUp() throws IOException {
        try (FileLock _ = turn) {
            turn = null;
        }
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
