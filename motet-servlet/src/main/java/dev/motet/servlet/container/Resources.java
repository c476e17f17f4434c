package dev.motet.servlet.container;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** An app's files: directories laid over each other, the first on top. Looking one up waits for the disk. */
public final class Resources {
    private final List<Path> roots = new ArrayList<>();
    private final List<String> welcomeFiles = new ArrayList<>();
    private final Map<String, String> types = new HashMap<>();

    Resources() {}

    public void add(Path directory) throws IOException {
        if (!Files.isDirectory(directory)) {
            throw new FileNotFoundException(directory + " is not a directory. Give the one that has the app's files.");
        }
        roots.add(directory.toRealPath());
    }

    public void addWelcomeFile(String name) {
        welcomeFiles.add(name.startsWith("/") ? name.substring(1) : name);
    }

    public void addType(String extension, String type) {
        types.putIfAbsent(extension.toLowerCase(Locale.ROOT), type);
    }

    List<String> welcomeFiles() {
        return welcomeFiles.isEmpty() ? List.of("index.html", "index.htm", "index.jsp") : welcomeFiles;
    }

    @Nullable
    String declaredType(String name) {
        return types.get(name.substring(name.lastIndexOf('.') + 1).toLowerCase(Locale.ROOT));
    }

    boolean isEmpty() {
        return roots.isEmpty();
    }

    /** Where {@code path} would be in each root; nowhere if it leads out of them. */
    private List<Path> candidates(String path) {
        try {
            List<Path> files = new ArrayList<>();
            for (Path root : roots) {
                Path file = root.resolve("./" + path).normalize();
                if (file.startsWith(root)) {
                    files.add(file);
                }
            }
            return files;
        } catch (InvalidPathException e) {
            return List.of();
        }
    }

    /** The file or directory at {@code path}, for the app itself. */
    @Nullable
    Path find(String path) {
        return candidates(path).stream().filter(Files::exists).findFirst().orElse(null);
    }

    /** Like {@link #find}, or else where it would be. */
    @Nullable
    Path place(String path) {
        Path found = find(path);
        return found != null ? found : candidates(path).stream().findFirst().orElse(null);
    }

    /**
     * Like {@link #find}, for what goes to a client. Judged by its real path, so that no link and no second spelling
     * leads outside, to a hidden file, to a JSP's source, or into {@code WEB-INF} unless a servlet {@code dispatched}.
     */
    @Nullable
    Path findPublic(String path, boolean dispatched) throws IOException {
        Path found = find(path);
        // Where the file system ignores case, another spelling would get past the filters of the true one.
        if (found == null
                || !found.toRealPath(LinkOption.NOFOLLOW_LINKS).toString().equals(found.toString())) {
            return null;
        }
        Path real = found.toRealPath();
        for (Path root : roots) {
            if (real.startsWith(root)) {
                String inside = "/" + root.relativize(real).toString().replace(File.separatorChar, '/');
                boolean hidden = inside.replace("/.well-known", "/_").contains("/.") || JspServlet.isSource(inside);
                return hidden || (!dispatched && isPrivate(inside)) ? null : real;
            }
        }
        return null;
    }

    /** Whether a canonical path is one that no client may ask for (section 10.5). */
    static boolean isPrivate(String path) {
        return isUnder("/WEB-INF", path) || isUnder("/META-INF", path);
    }

    private static boolean isUnder(String folder, String path) {
        int end = folder.length();
        return path.regionMatches(true, 0, folder, 0, end) && (path.length() == end || path.charAt(end) == '/');
    }

    @Nullable
    Set<String> list(String path) {
        String prefix = path.endsWith("/") ? path : path + "/";
        Set<String> paths = new TreeSet<>();
        for (Path directory : candidates(path)) {
            for (File file : Objects.requireNonNullElse(directory.toFile().listFiles(), new File[0])) {
                paths.add(prefix + file.getName() + (file.isDirectory() ? "/" : ""));
            }
        }
        return paths.isEmpty() ? null : paths;
    }
}
