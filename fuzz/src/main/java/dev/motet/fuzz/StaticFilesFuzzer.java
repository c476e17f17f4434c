package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.files.StaticFiles;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import io.netty.handler.codec.DateFormatter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;

/**
 * A fuzz target for static files. No path gets a hidden file or one outside the root. The second line is a range, whose
 * bytes must be those named, and also a condition, in which '@' stands for the file's tag.
 */
public final class StaticFilesFuzzer {
    private static final String PUBLIC = "abcdefghijklmnopqrstuvwxyz";
    private static final String SECRET = "!";
    private static final Path ROOT = plant();
    private static final App FILES = StaticFiles.in(ROOT);
    private static final String TAG =
            Inputs.send(MockRequest.get("/a.txt"), FILES).header("etag").orElseThrow();

    private StaticFilesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String path = Inputs.line(new String(input, UTF_8), 0);
        String range = Inputs.line(Inputs.sent(input), 1);
        Inputs.get(path)
                .ifPresent(mock ->
                        check(Inputs.send(Inputs.isHeaderValue(range) ? mock.header("range", range) : mock, FILES)));
        check(Inputs.send(MockRequest.get("/"), request -> StaticFiles.send(request, ROOT, path)));
        if (Inputs.isHeaderValue(range)) {
            conditions(range.replace("@", TAG));
        }
    }

    private static void conditions(String condition) {
        boolean names = condition.contains(TAG) || condition.strip().equals("*");
        int noneMatch = status("if-none-match", condition);
        require(noneMatch == 206 || (noneMatch == 304 && names), "only the file's tag gets 304", noneMatch);
        int match = status("if-match", condition);
        require(match == 412 || (match == 206 && noneMatch == 304), "a strong match is a weak one too", match);
        same(304, status("if-none-match", TAG + ", " + condition), "a tag is found in a list");
        same(
                status("if-modified-since", condition) == 304,
                status("if-unmodified-since", condition) == 206
                        && condition.length() <= 64
                        && DateFormatter.parseHttpDate(condition) != null,
                "a date is before the change or not");
        int range = status("if-range", condition);
        require(!condition.contains("\"") || range == (condition.equals(TAG) ? 206 : 200), "If-Range is exact", range);
    }

    private static int status(String header, String value) {
        MockResponse response = Inputs.send(
                MockRequest.get("/a.txt").header("range", "bytes=1-2").header(header, value), FILES);
        check(response);
        return response.status();
    }

    private static void check(MockResponse response) {
        if (response.status() == 200) {
            same(PUBLIC, response.text(), "only public files are served");
        } else if (response.status() == 206) {
            require(!response.text().contains(SECRET), "only public files are served", response);
            response.header("content-range")
                    .map(range -> range.split("[ /-]", -1))
                    .ifPresent(words -> same(
                            PUBLIC.substring(Integer.parseInt(words[1]), Integer.parseInt(words[2]) + 1),
                            response.text(),
                            "the bytes are those named"));
        }
        response.header("content-length")
                .ifPresent(length -> same(Integer.valueOf(length), response.bytes().length, "the length is right"));
        response.header("location")
                .ifPresent(location -> same(
                        "site.test",
                        URI.create("http://site.test/").resolve(location).getAuthority(),
                        "a redirect stays on the host"));
    }

    private static Path plant() {
        try {
            Path outside = Files.createTempDirectory("static-files");
            Path root = outside.resolve("root");
            for (String name : List.of("a.txt", "b.html", "c d", "dir/index.html", ".well-known/a")) {
                write(root.resolve(name), PUBLIC);
            }
            for (String name :
                    List.of("secret", "index.html", "root.html", "root2/a.txt", "root/.env", "root/.git/a")) {
                write(outside.resolve(name), SECRET.repeat(PUBLIC.length()));
            }
            Files.createSymbolicLink(root.resolve("up"), outside);
            Files.createSymbolicLink(root.resolve("env"), root.resolve(".env"));
            Files.createSymbolicLink(root.resolve("here"), root);
            write(root.resolve("..data/linked"), PUBLIC);
            write(root.resolve("..data/a.txt"), SECRET.repeat(PUBLIC.length()));
            Files.createSymbolicLink(root.resolve("linked"), Path.of("..data/linked"));
            return root;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void write(Path file, String text) throws IOException {
        Files.createDirectories(Objects.requireNonNull(file.getParent()));
        Files.writeString(file, text);
    }
}
