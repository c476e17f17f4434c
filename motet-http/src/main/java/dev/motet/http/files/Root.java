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
import org.jspecify.annotations.Nullable;

/**
 * A directory that is being served, with the rules for which of its files a request may get. Everything here but
 * {@link #names} waits for the disk.
 */
final class Root {
    /** A path with no links in it, and what is there. */
    record Entry(Path path, BasicFileAttributes attributes) {}

    private final @Nullable Path real;

    private Root(@Nullable Path real) {
        this.real = real;
    }

    /**
     * Resolves the directory. This is done for each request, so that a root which is a link can be pointed at a new
     * release.
     */
    static Root of(Path directory) throws IOException {
        return new Root(directory.toRealPath());
    }

    /** A root that allows every path, for a file that the app has named itself. */
    static Root anywhere() {
        return new Root(null);
    }

    /**
     * The names, still encoded, in a path as sent, which is empty or begins with a slash. Absent if one is hidden or could be
     * read as anything but a single name, so that no path has a second spelling that a router in front would miss.
     */
    static Optional<List<String>> names(String rest) {
        String inner = rest.endsWith("/") ? rest.substring(0, rest.length() - 1) : rest;
        if (inner.isEmpty()) {
            return Optional.of(List.of());
        }
        List<String> names = List.of(inner.substring(1).split("/", -1));
        boolean plain = inner.startsWith("/")
                && names.stream()
                        .map(Percent::decode)
                        .allMatch(name -> !name.isEmpty()
                                && !isHidden(name)
                                && name.chars().noneMatch(c -> c == '/' || c == '\\' || c < ' '));
        return plain ? Optional.of(names) : Optional.empty();
    }

    private static boolean isHidden(String name) {
        return name.startsWith(".") && !name.equals(".well-known");
    }

    /**
     * Whether this is a hidden folder in which a tool keeps the very files that it publishes through links: those of a
     * Kubernetes volume, which all begin with two dots, pnpm's, and git-sync's. No request can name one.
     */
    private static boolean isLinkedStore(String name) {
        return name.startsWith("..") || name.equals(".pnpm") || name.equals(".worktrees");
    }

    /** What is at {@code path}; null if nothing is, or its links lead out of the root or to something hidden. */
    @Nullable
    Entry find(Path path) throws IOException {
        if (!Files.exists(path)) {
            return null;
        }
        try {
            Path target = path.toRealPath();
            return allows(target)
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

    private boolean allows(Path target) {
        if (real == null) {
            return true;
        }
        if (!target.startsWith(real)) {
            return false;
        }
        for (int i = real.getNameCount(); i < target.getNameCount(); i++) {
            String name = target.getName(i).toString();
            if (isHidden(name) && !isLinkedStore(name)) {
                return false;
            }
        }
        return true;
    }
}
