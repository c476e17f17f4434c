package dev.motet.http.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.http.App;
import dev.motet.http.Served;
import dev.motet.http.Texts;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import dev.motet.http.syntax.Percent;
import dev.motet.io.dns.Answer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StaticFilesTest extends Served {
    private static final String DATE = "Sun, 06 Nov 1994 08:49:37 GMT";

    @TempDir
    Path outside;

    Path root;

    @BeforeEach
    void serveADirectory() throws IOException {
        root = Files.createDirectory(outside.resolve(".site"));
        Files.writeString(outside.resolve("secret.txt"), "secret");
        Files.writeString(outside.resolve(".site.html"), "secret");
        serve(StaticFiles.in(root));
    }

    private Path put(String name, String text) throws IOException {
        Path file = root.resolve(name);
        Files.createDirectories(file.getParent());
        return Files.setLastModifiedTime(
                Files.writeString(file, text), FileTime.from(Instant.parse("1994-11-06T08:49:37.5Z")));
    }

    @Test
    void findsFilesIndexesAndPagesWithoutTheirExtension() throws IOException {
        for (String name : List.of(
                "a b.txt", "a+b.txt", "index.html", "d/index", "about.html", "about/x", ".well-known/k", "v1./x")) {
            put(name, name);
        }
        put("empty.CSS", "");
        assertThat(get("/a%20b.txt").text()).isEqualTo("a b.txt");
        assertThat(get("/a+b.txt?v=1").text()).isEqualTo("a+b.txt");
        assertThat(get("/").text()).isEqualTo("index.html");
        assertThat(get("/d/").header("content-type")).isEqualTo("text/html; charset=utf-8");
        assertThat(get("/d?x").status()).isEqualTo(301);
        assertThat(get("/d?x").header("location")).isEqualTo("./d/?x");
        assertThat(get("/about").text()).isEqualTo("about.html");
        assertThat(get("/v1./x").text()).isEqualTo("v1./x");
        assertThat(get("/.well-known/k").text()).isEqualTo(".well-known/k");
        assertThat(get("/.well-known/k").header("content-type")).isNull();
        assertThat(get("/empty.CSS").fields()).contains("content-type: text/css; charset=utf-8", "content-length: 0");
        for (String missing : List.of("/none", "/about/", "/a+b.txt/", "/a+b.txt/x", "/" + "n".repeat(5_000))) {
            assertThat(get(missing).status()).as(missing).isEqualTo(404);
        }
        assertThat(call("POST /", new byte[0]).status()).isEqualTo(405);
        assertThat(call("OPTIONS /", new byte[0]).header("allow")).isEqualTo("GET, HEAD, OPTIONS");
    }

    /** The names are made of bytes, so that this holds in any locale. */
    @ParameterizedTest
    @ValueSource(strings = {"caf%C3%A9%201", "caf%E9"})
    @EnabledOnOs(OS.LINUX)
    void findsANameWithAnAccent(String name) throws IOException {
        Files.writeString(Path.of(URI.create(root.toUri() + name + ".html")), "found");
        Files.writeString(Path.of(URI.create(root.toUri() + name + ".html.gz")), "packed");
        assertThat(get("/" + name + ".html").text()).isEqualTo("found");
        assertThat(get("/" + name, "Accept-Encoding: gzip").text()).isEqualTo("packed");
    }

    @Test
    void aKubernetesVolumeIsServedThroughItsLinksAlone() throws IOException {
        put("..2027_01_02/config.json", "{}");
        put("..2027_01_02/.token", "secret");
        put(".git/config", "secret");
        Files.createSymbolicLink(root.resolve("..data"), Path.of("..2027_01_02"));
        Files.createSymbolicLink(root.resolve("config.json"), Path.of("..data/config.json"));
        Files.createSymbolicLink(root.resolve("token"), Path.of("..data/.token"));
        Files.createSymbolicLink(root.resolve("config"), Path.of(".git/config"));
        assertThat(get("/config.json").text()).isEqualTo("{}");
        for (String path : List.of("/..data/config.json", "//..2027_01_02/config.json", "/token", "/config")) {
            assertThat(get(path).status()).as(path).isEqualTo(404);
        }
    }

    @Test
    void doubledSlashesLeadToTheFileAndNotPastItsGuard() throws IOException {
        put("d/a.txt", "public");
        put("private/b.txt", "secret");
        App files = StaticFiles.in(root);
        serve(Router.builder()
                .mount("/site/private", request -> request.respond(403))
                .mount("/site", files)
                .mount("/doubling", request -> files.handle(request.withTarget("//d/a.txt")))
                .build());
        assertThat(get("/site//d///a.txt?v=//1").text()).isEqualTo("public");
        assertThat(get("/site//private/b.txt").status()).isEqualTo(403);
        assertThat(get("/doubling").status()).isEqualTo(404);
    }

    @ParameterizedTest
    @CsvSource({
        "a.xlsx, application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "a.DOCX, application/vnd.openxmlformats-officedocument.wordprocessingml.document",
        "a.tiff, image/tiff",
        "a.7z, application/x-7z-compressed"
    })
    void documentsAndArchivesHaveTheirTypes(String name, String type) throws IOException {
        put(name, "");
        assertThat(get("/" + name).header("content-type")).isEqualTo(type);
    }

    @ParameterizedTest
    @CsvSource({
        "1970-01-01T00:00:01Z, 10, false",
        "2010-01-01T00:00:00Z, 100000, false",
        "2020-05-05T05:05:05Z, 100000, true"
    })
    void newContentUnderAFixedDateIsNotTakenForTheOld(Instant date, int size, boolean dated) throws IOException {
        Files.setLastModifiedTime(put("a.txt", "a".repeat(size)), FileTime.from(date));
        Answer old = get("/a.txt");
        assertThat(old.header("last-modified") != null).isEqualTo(dated);
        String condition = "If-None-Match: " + old.header("etag");
        Files.setLastModifiedTime(put("a.txt", "a".repeat(size)), FileTime.from(date));
        assertThat(get("/a.txt", condition).status()).isEqualTo(304);
        Files.setLastModifiedTime(put("a.txt", "a".repeat(size - 1) + "b"), FileTime.from(date));
        assertThat(get("/a.txt", condition).status()).isEqualTo(200);
        assertThat(get("/a.txt", "Range: bytes=1-", "If-Range: " + old.header("etag"))
                        .status())
                .isEqualTo(200);
        assertThat(get("/a.txt", "If-Modified-Since: Tue, 05 May 2020 05:05:05 GMT")
                        .status())
                .isEqualTo(dated ? 304 : 200);
    }

    @ParameterizedTest
    @CsvSource({
        "a.txt, 5000, gzip",
        "a.txt, 5000, identity",
        "a.txt, 10, gzip",
        "a.png, 5000, gzip",
        "packed.js, 5000, gzip"
    })
    void everyAnswerAboutAFileAgreesWithIts200(String name, int size, String coding) throws IOException {
        put(name, "a".repeat(size));
        put("packed.js.gz", "a".repeat(size));
        serve(Compression.defaults().around(StaticFiles.in(root)));
        String accept = "Accept-Encoding: " + coding;
        Answer whole = get("/" + name, accept);
        for (String condition : List.of("If-None-Match: " + whole.header("etag"), "If-Modified-Since: " + DATE)) {
            Answer unchanged = get("/" + name, accept, condition);
            assertThat(unchanged.status()).isEqualTo(304);
            assertThat(unchanged.header("etag")).isEqualTo(whole.header("etag"));
            assertThat(unchanged.header("vary")).isEqualTo(whole.header("vary"));
        }
        for (String range : List.of("0-1", "0-1,4-5", "9999-")) {
            assertThat(get("/" + name, accept, "Range: bytes=" + range).header("vary"))
                    .isEqualTo(whole.header("vary"));
        }
    }

    @Test
    void aMountedDirectoryServesTheRestOfThePath() throws IOException {
        put("index.html", "home");
        serve(Router.builder().mount("/site", StaticFiles.in(root)).build());
        assertThat(get("/site/").text()).isEqualTo("home");
        assertThat(get("/site").header("location")).isEqualTo("./site/");
    }

    @Test
    void linksWorkOnlyWhileTheyStayInsideAndVisible() throws IOException {
        Files.createSymbolicLink(root.resolve("in.txt"), put("real.txt", "real"));
        Files.createSymbolicLink(root.resolve("env"), put(".env", "secret"));
        Files.createSymbolicLink(root.resolve("out.txt"), outside.resolve("secret.txt"));
        Files.createSymbolicLink(root.resolve("real.txt.gz"), outside.resolve("secret.txt"));
        Files.createSymbolicLink(root.resolve("up"), outside);
        Files.createSymbolicLink(root.resolve("loop"), root.resolve("loop"));
        assertThat(get("/in.txt").text()).isEqualTo("real");
        assertThat(get("/real.txt", "Accept-Encoding: gzip").text()).isEqualTo("real");
        for (String path :
                List.of("/env", "/.env", "/out.txt", "/up/secret.txt", "/up", "/loop", "/", "/%2e%2e/secret.txt")) {
            assertThat(get(path).status()).as(path).isEqualTo(404);
        }
    }

    @Test
    void everyPathThatIsLetThroughNamesSomethingVisibleBelowTheRoot() {
        Random random = new Random(15);
        int letThrough = 0;
        for (int round = 0; round < 20_000; round++) {
            String rest = "/"
                    + Texts.of(
                            random,
                            6,
                            "a",
                            "a",
                            "/",
                            "/",
                            ".",
                            "..",
                            "%2e",
                            "%2F",
                            "%5c",
                            "\\",
                            "%00",
                            "%25",
                            ".well-known");
            List<String> names = Root.names(rest).orElse(List.of()).stream()
                    .map(Percent::decode)
                    .toList();
            Path path = Path.of("/r", names.toArray(String[]::new));
            assertThat(path.normalize().toString()).as(rest).isEqualTo(path.toString());
            assertThat(path.getNameCount()).as(rest).isEqualTo(1 + names.size());
            assertThat(path.toString().replace("/.well-known", "/w")).as(rest).doesNotContain("/.", "\\");
            letThrough += names.isEmpty() ? 0 : 1;
        }
        assertThat(letThrough).isGreaterThan(1_000);
    }

    @Test
    void validatorsSaveASecondDownload() throws IOException {
        put("a.txt", "0123456789");
        String tag = get("/a.txt").header("etag");
        assertThat(tag).matches("\".+\"");
        assertThat(get("/a.txt").header("last-modified")).isEqualTo(DATE);
        assertThat(get("/a.txt", "If-None-Match: " + tag).header("etag")).isEqualTo(tag);
        Map.of(
                        "If-None-Match: \"x\", W/" + tag,
                        304,
                        "If-None-Match: *",
                        304,
                        "If-None-Match: \"x\"\r\nIf-Modified-Since: " + DATE,
                        200,
                        "If-Modified-Since: " + DATE,
                        304,
                        "If-Modified-Since: Monday, 07-Nov-94 00:00:00 GMT",
                        304,
                        "If-Modified-Since: Sun, 06 Nov 1994 08:49:36 GMT",
                        200,
                        "If-Modified-Since: never",
                        200,
                        "If-Match: " + tag,
                        200,
                        "If-Match: W/" + tag,
                        412,
                        "If-Unmodified-Since: Sat, 05 Nov 1994 00:00:00 GMT",
                        412)
                .forEach((header, status) -> assertThatCode(
                                () -> assertThat(get("/a.txt", header).status())
                                        .as(header)
                                        .isEqualTo(status))
                        .doesNotThrowAnyException());
        Files.writeString(root.resolve("a.txt"), "9876543210");
        assertThat(get("/a.txt", "If-None-Match: " + tag).status()).isEqualTo(200);
    }

    @ParameterizedTest
    @ValueSource(ints = {64, 65})
    void aLongConditionThatIsNoDateIsIgnored(int length) throws IOException {
        put("a.txt", "0123456789");
        for (String name : new String[] {"If-Modified-Since", "If-Unmodified-Since"}) {
            assertThat(get("/a.txt", name + ": " + "x".repeat(length)).status())
                    .as(name)
                    .isEqualTo(200);
        }
        assertThat(get("/a.txt", "Range: bytes=-2", "If-Range: " + "x".repeat(length))
                        .text())
                .isEqualTo("0123456789");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 900_000})
    void rangesGivePartsOfSmallAndLargeFiles(int repeats) throws IOException {
        String text = "0123456789".repeat(repeats);
        int size = text.length();
        put("a.txt", text);
        Answer whole = get("/a.txt");
        assertThat(whole.text().equals(text)).isTrue();
        assertThat(call("HEAD /a.txt", new byte[0]).header("content-length")).isEqualTo("" + size);
        Answer part = get("/a.txt", "Range: bytes=3-", "If-Range: " + whole.header("etag"));
        assertThat(part.status()).isEqualTo(206);
        assertThat(part.header("content-range")).isEqualTo("bytes 3-" + (size - 1) + "/" + size);
        assertThat(part.text().equals(text.substring(3))).isTrue();
        assertThat(get("/a.txt", "Range: bytes=-2", "If-Range: " + DATE).text()).isEqualTo("89");
        assertThat(get("/a.txt", "Range: bytes=-2", "If-Range: \"old\"").status())
                .isEqualTo(200);
        Answer beyond = get("/a.txt", "Range: bytes=" + size + "-");
        assertThat(beyond.status()).isEqualTo(416);
        assertThat(beyond.header("content-range")).isEqualTo("bytes */" + size);
        Answer two = get("/a.txt", "Range: bytes=0-1,5-5");
        String delimiter = "\r\n--" + two.header("content-type").replace("multipart/byteranges; boundary=", "");
        String head = delimiter + "\r\ncontent-type: text/plain; charset=utf-8\r\ncontent-range: bytes ";
        assertThat(two.text())
                .isEqualTo(head + "0-1/" + size + "\r\n\r\n01" + head + "5-5/" + size + "\r\n\r\n5" + delimiter
                        + "--\r\n");
    }

    @Test
    void aFreshCompressedSiblingIsPreferred() throws IOException {
        put("a.js", "plain");
        put("a.js.gz", "gz");
        Path brotli = put("a.js.br", "br");
        Answer best = get("/a.js", "Accept-Encoding: gzip, br");
        assertThat(best.text()).isEqualTo("br");
        assertThat(best.fields())
                .contains(
                        "content-encoding: br",
                        "vary: Accept-Encoding",
                        "content-type: text/javascript; charset=utf-8");
        assertThat(get("/a.js", "Accept-Encoding: gzip").header("etag")).isNotEqualTo(best.header("etag"));
        assertThat(get("/a.js").text()).isEqualTo("plain");
        assertThat(get("/a.js").header("vary")).isEqualTo("Accept-Encoding");
        Files.setLastModifiedTime(brotli, FileTime.fromMillis(0));
        assertThat(get("/a.js", "Accept-Encoding: gzip, br").text()).isEqualTo("gz");
    }

    @Test
    void aLargeFileIsCompressedOnItsWayButARangeIsNot() throws IOException {
        String text = "0123456789".repeat(30_000);
        put("a.txt", text);
        serve(Compression.defaults().around(StaticFiles.in(root)));
        Answer answer = get("/a.txt", "Accept-Encoding: gzip");
        assertThat(new GZIPInputStream(new ByteArrayInputStream(answer.bytes())))
                .hasContent(text);
        assertThat(get("/a.txt", "Accept-Encoding: gzip", "If-None-Match: " + answer.header("etag"))
                        .status())
                .isEqualTo(304);
        assertThat(get("/a.txt", "Accept-Encoding: gzip", "Range: bytes=0-9999").text())
                .isEqualTo(text.substring(0, 10_000));
    }

    @Test
    void anAppCanSendOneFileWithHeadersOfItsOwn() throws IOException {
        put("100%.txt", "all");
        serve(request -> StaticFiles.send(
                request.setResponseHeader("Content-Type", "a/b"),
                root,
                request.query().require("name")));
        assertThat(get("/?name=100%25.txt").text()).isEqualTo("all");
        assertThat(get("/?name=100%25.txt").header("content-type")).isEqualTo("a/b");
        assertThat(get("/?name=../secret.txt").status()).isEqualTo(404);
        assertThat(get("/?name=").status()).isEqualTo(404);
        serve(request -> StaticFiles.send(request, outside.resolve("secret.txt")));
        assertThat(get("/").text()).isEqualTo("secret");
        serve(request -> StaticFiles.send(request, outside.resolve("gone.txt")));
        assertThat(get("/").status()).isEqualTo(404);
    }

    @Test
    void aSinglePageAppGetsItsIndexForPagesAndNotForAssets(@TempDir Path site) throws IOException {
        Files.writeString(site.resolve("index.html"), "shell");
        Files.writeString(site.resolve("app.js"), "script");
        serve(StaticFiles.in(site).fallingBackTo("index.html"));

        assertThat(get("/app.js").text()).isEqualTo("script");
        assertThat(get("/orders/7").text()).isEqualTo("shell");
        assertThat(get("/users/a.b", "Accept: text/html,*/*").fields()).contains("cache-control: no-cache");
        assertThat(get("/").fields()).contains("cache-control: no-cache");
        assertThat(get("/app.js").fields()).doesNotContain("cache-control: no-cache");
        assertThat(get("/gone.js", "Accept: */*").status()).isEqualTo(404);
        assertThat(get("/orders/7", "Accept: application/json").status()).isEqualTo(404);
        assertThat(get("/.env", "Accept: text/html").status()).isEqualTo(404);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> StaticFiles.in(site).fallingBackTo("gone.html"));
    }
}
