package dev.motet.http.files;

import dev.motet.http.syntax.Percent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The files that a directory lets out. Everything here but {@link #names} waits for the disk. */
final class Root {
    /** A path with no links in it, and what is there. */
    record Entry(Path path, BasicFileAttributes attributes) {}

    private final @Nullable Path real;

    private Root(@Nullable Path real) {
        this.real = real;
    }

    /** Looked up for each request, so that a root which is a link can be pointed at a new release. */
    static Root of(Path directory) throws IOException {
        return new Root(directory.toRealPath());
    }

    /** For a file that the app has named itself. */
    static Root anywhere() {
        return new Root(null);
    }

    /**
     * The decoded names in a path as sent, which is empty or begins with a slash. Absent if one is hidden or could be
     * read as anything but a single name, so that no path has a second spelling that a router in front would miss.
     */
    static Optional<List<String>> names(String rest) {
        String inner = rest.endsWith("/") ? rest.substring(0, rest.length() - 1) : rest;
        if (inner.isEmpty()) {
            return Optional.of(List.of());
        }
        List<String> names = Stream.of(inner.substring(1).split("/", -1))
                .map(Percent::decode)
                .toList();
        boolean plain = inner.startsWith("/")
                && names.stream()
                        .allMatch(name -> !name.isEmpty()
                                && !isHidden(name)
                                && name.chars().noneMatch(c -> c == '/' || c == '\\' || c < ' '));
        return plain ? Optional.of(names) : Optional.empty();
    }

    private static boolean isHidden(String name) {
        return name.startsWith(".") && !name.equals(".well-known");
    }

    /** What is at {@code path}; null if nothing is, or its links lead out of the root or to something hidden. */
    @Nullable
    Entry find(Path path) throws IOException {
        if (!Files.exists(path)) {
            return null;
        }
        try {
            Path target = path.toRealPath();
            return lets(target)
                    ? new Entry(
                            target, Files.readAttributes(target, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS))
                    : null;
        } catch (NoSuchFileException goneMeanwhile) {
            return null;
        }
    }

    /** Like {@link #find}, for an ordinary file: reading a pipe or a device might never end. */
    @Nullable
    Entry findFile(Path path) throws IOException {
        Entry entry = find(path);
        return entry != null && entry.attributes.isRegularFile() ? entry : null;
    }

    private boolean lets(Path target) {
        if (real == null) {
            return true;
        }
        if (!target.startsWith(real)) {
            return false;
        }
        for (int i = real.getNameCount(); i < target.getNameCount(); i++) {
            if (isHidden(target.getName(i).toString())) {
                return false;
            }
        }
        return true;
    }
}
