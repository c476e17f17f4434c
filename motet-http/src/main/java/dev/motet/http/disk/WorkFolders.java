package dev.motet.http.disk;

import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The temporary folders whose files a server needs for as long as it runs. Cleaners such as systemd-tmpfiles delete
 * temporary files that nothing has used for some days, so these are marked as used several times a day, until they are
 * deleted.
 */
public final class WorkFolders {
    private static final Duration INTERVAL = Duration.ofHours(6);
    private static final Set<Path> FOLDERS = ConcurrentHashMap.newKeySet();
    private static volatile @Nullable Path parent;

    static {
        Thread.ofPlatform()
                .name("motet-work-folders")
                .daemon()
                .inheritInheritableThreadLocals(false)
                .start(() -> {
                    while (true) {
                        LockSupport.parkNanos(INTERVAL.toNanos());
                        markAsUsed();
                    }
                });
    }

    private WorkFolders() {}

    /** Keeps {@code folder}, and makes later ones in it, and not in {@code java.io.tmpdir}. */
    public static void placeIn(Path folder) {
        parent = folder;
        FOLDERS.add(folder);
    }

    /** A new folder that only this user can enter. The caller deletes it. */
    public static Path create(String prefix) throws IOException {
        Path place = parent;
        Path folder = (place == null ? Files.createTempDirectory(prefix) : Files.createTempDirectory(place, prefix))
                .toRealPath();
        FOLDERS.add(folder);
        return folder;
    }

    /** Sets the time of access alone, since that of modification is what clients and Jasper go by. */
    static void markAsUsed() {
        FOLDERS.removeIf(Files::notExists);
        FileTime now = FileTime.from(Instant.now());
        for (Path folder : FOLDERS) {
            try (Stream<Path> files = Files.walk(folder)) {
                for (Path file : files.toList()) {
                    Files.getFileAttributeView(file, BasicFileAttributeView.class, LinkOption.NOFOLLOW_LINKS)
                            .setTimes(null, now, null);
                }
            } catch (IOException | UncheckedIOException e) {
                PrintableLog.named("dev.motet.http")
                        .log(Level.DEBUG, "Part of " + folder + " was not marked as used", e);
            }
        }
    }
}
