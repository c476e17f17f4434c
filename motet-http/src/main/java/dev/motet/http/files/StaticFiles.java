package dev.motet.http.files;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.disk.Disk;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Percent;
import dev.motet.internal.Throwables;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An app that serves the files under a directory, by {@link Request#relativePath}. Immutable, and safe from any thread.
 *
 * <p>A path gives the file of that name, else a folder's {@code index.html} or {@code index}, else the file with {@code
 * .html} added, else 404. Folders are never listed. Nothing outside the directory is served, by any spelling or link,
 * and no name that begins with a dot, except {@code .well-known}.
 *
 * <p>Each file is sent with its media type and an {@code ETag}, and conditional and range requests are supported. A
 * sibling ending in {@code .br}, {@code .zst} or {@code .gz}, and no older than its file, is sent instead to clients
 * that accept that encoding. Headers set beforehand, such as {@code Cache-Control} or {@code Content-Type}, are kept.
 * The disk is read on another thread than the loop's. If the request is cancelled part-way, the response is cut off.
 */
public final class StaticFiles implements App {
    private static final List<String> INDEXES = List.of("index.html", "index");

    /** The result of looking up a path that exists. */
    private sealed interface Found {
        record File(OpenFile file) implements Found {}

        record FolderWithoutSlash() implements Found {}
    }

    private final Path directory;

    private final @Nullable Path fallback;

    private StaticFiles(Path directory, @Nullable Path fallback) {
        this.fallback = fallback;
        this.directory = directory;
    }

    /**
     * Serves {@code directory}, to GET and HEAD. Errors are thrown as a {@link StatusException}.
     *
     * @throws IllegalArgumentException if it is no directory
     */
    public static StaticFiles in(Path directory) {
        if (!Files.isDirectory(directory)) {
            throw new IllegalArgumentException(
                    directory.toAbsolutePath() + " is not a directory. Give the path of the one to serve.");
        }
        return new StaticFiles(directory.toAbsolutePath(), null);
    }

    /**
     * A copy for a single-page app: a path that leads to no file gets the page {@code name}, such as
     * {@code "index.html"}. A missing script or image is still a 404, since the request must name {@code text/html} in
     * {@code Accept}, or else take it and have no dot in its last segment.
     *
     * @throws IllegalArgumentException if the directory has no such file
     */
    public StaticFiles fallingBackTo(String name) {
        Path page = directory.resolve(name.replaceFirst("^/", "")).normalize();
        if (!page.startsWith(directory.normalize()) || !Files.isRegularFile(page)) {
            throw new IllegalArgumentException(
                    directory + " has no file " + name + ". Name the page to fall back to, such as index.html.");
        }
        return new StaticFiles(directory, page);
    }

    /**
     * Responds with one file, wherever it is. Never build its path from a request's text: {@link #send(Request, Path,
     * String)} is for that.
     *
     * @throws StatusException 404, if it is not an ordinary file
     */
    public static void send(Request request, Path file) throws IOException {
        respond(request, Disk.<@Nullable OpenFile>run(() -> OpenFile.open(Root.anywhere(), file, request)));
    }

    /**
     * Responds with the file at {@code name}, such as {@code "a/b.txt"}, under {@code directory}. The name may come from
     * the client: it cannot lead outside, or to a hidden file.
     *
     * @throws StatusException 404, if there is no such file to serve
     */
    public static void send(Request request, Path directory, String name) throws IOException {
        Path file = resolve(directory, Percent.encode(name.startsWith("/") ? name : "/" + name, "%"));
        respond(
                request,
                Disk.<@Nullable OpenFile>run(
                        () -> Files.isDirectory(directory) ? OpenFile.open(Root.of(directory), file, request) : null));
    }

    private static void respond(Request request, @Nullable OpenFile file) throws IOException {
        if (file == null) {
            throw new StatusException(404);
        }
        try (file) {
            new FileResponse(request, file).send();
        }
    }

    @Override
    public void handle(Request request) throws IOException {
        if (!request.method().equals("GET") && !request.method().equals("HEAD")) {
            request.setResponseHeader("allow", "GET, HEAD, OPTIONS");
            if (!request.method().equals("OPTIONS")) {
                throw new StatusException(405);
            }
            request.respond(204);
            return;
        }
        String rest = Requests.view(request).rest();
        if (rest.contains("//")) {
            handleWithSingleSlashes(request);
            return;
        }
        Path path = resolve(directory, rest);
        switch (Disk.<@Nullable Found>run(() -> find(path, rest.endsWith("/"), request))) {
            case Found.File found -> {
                if (fallback != null && String.valueOf(found.file.type).startsWith("text/html")) {
                    revalidate(request);
                }
                respond(request, found.file);
            }
            case Found.FolderWithoutSlash _ -> addSlash(request);
            case null -> fallBack(request, rest);
        }
    }

    /**
     * The request starts over, so that a route or middleware which guards a path also guards this spelling of it. Slashes
     * that the app itself has doubled would be doubled again, and lead to no file.
     */
    private static void handleWithSingleSlashes(Request request) {
        String sent = Requests.exchange(request).target();
        if (Requests.shared(request).attachments.putIfAbsent(StaticFiles.class, true) != null) {
            throw new StatusException(404);
        }
        try {
            Requests.handleAs(request, Targets.rawPath(sent).replaceAll("//+", "/") + Targets.search(sent));
        } catch (Exception e) {
            throw Throwables.rethrow(e);
        }
    }

    private void fallBack(Request request, String rest) throws IOException {
        Path page = fallback;
        if (page == null) {
            throw new StatusException(404);
        }
        request.addResponseHeader("vary", "Accept");
        boolean namesHtml = request.headers("accept").stream().anyMatch(line -> line.contains("text/html"));
        if (request.preferredType("text/html").isEmpty()
                || (!namesHtml && rest.lastIndexOf('.') > rest.lastIndexOf('/'))) {
            throw new StatusException(404);
        }
        revalidate(request);
        respond(request, Disk.<@Nullable OpenFile>run(() -> OpenFile.open(Root.of(directory), page, request)));
    }

    /** A single-page app's page names the scripts of one release, so a browser must ask whether it has changed. */
    private static void revalidate(Request request) {
        request.setResponseHeader("cache-control", "no-cache");
    }

    private static Path resolve(Path directory, String rest) {
        Path path = directory;
        try {
            for (String name : Root.names(rest).orElseThrow(() -> new StatusException(404))) {
                path = FileNames.resolve(path, name);
            }
        } catch (InvalidPathException e) {
            throw new StatusException(404);
        }
        return path;
    }

    private @Nullable Found find(Path path, boolean slash, Request request) throws IOException {
        Root root = Root.of(directory);
        OpenFile file = slash ? null : OpenFile.open(root, path, request);
        for (int i = 0; file == null && i < INDEXES.size(); i++) {
            Path index = path.resolve(INDEXES.get(i));
            if (slash) {
                file = OpenFile.open(root, index, request);
            } else if (root.findFile(index) != null) {
                return new Found.FolderWithoutSlash();
            }
        }
        if (file == null && !slash && !path.equals(directory)) {
            file = OpenFile.open(root, FileNames.withSuffix(path, ".html"), request);
        }
        return file == null ? null : new Found.File(file);
    }

    /** Redirects to the folder's path with a final slash, which the relative links in its index page need. */
    private static void addSlash(Request request) throws IOException {
        request.redirect(301, Targets.withSlash(request.target()));
    }
}
