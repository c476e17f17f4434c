package dev.motet.test.disk;

import dev.motet.test.engine.SimulatedRun;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A reader of the real disk, for use inside a simulation. Nothing ever writes there. */
record RealFiles(SimulatedRun run) {
    interface Reading<T> {
        T run() throws IOException;
    }

    <T extends @Nullable Object> T get(Reading<T> reading) throws IOException {
        try {
            return run.setUp.<T>outside(() -> {
                try {
                    return reading.run();
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
        } catch (UncheckedIOException e) {
            throw Objects.requireNonNull(e.getCause());
        }
    }

    /** Null if there is nothing there. Links are followed. */
    @Nullable
    Inode find(Path path) {
        return run.setUp.<@Nullable Inode>outside(
                () -> Files.exists(path) ? new Inode(Files.isDirectory(path), path) : null);
    }

    /** Such as {@code /dev/null}, which stays real. */
    boolean isDevice(Path path) {
        return run.setUp.outside(() -> !Files.isRegularFile(path) && !Files.isDirectory(path));
    }

    byte[] read(Path file) throws IOException {
        return get(() -> {
            if (Files.size(file) > Disk.MAX_CAPACITY_BYTES) {
                throw new FileSystemException(file.toString(), null, "Too large to change on a simulated disk");
            }
            return Files.readAllBytes(file);
        });
    }

    List<String> list(Path folder) throws IOException {
        return get(() -> {
            try (Stream<Path> children = Files.list(folder)) {
                return children.map(child -> String.valueOf(child.getFileName()))
                        .toList();
            }
        });
    }
}
