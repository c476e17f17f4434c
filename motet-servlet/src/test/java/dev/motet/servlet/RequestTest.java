package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.http.App;
import dev.motet.http.routing.Router;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.ServletContext;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.Part;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.InputStream;
import java.net.http.HttpRequest;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestTest extends AppFixture {
    private static final String MULTIPART = "multipart/form-data; boundary=b";

    private static final Code PATHS = (request, response) -> print(
            response,
            request.getContextPath(),
            request.getServletPath(),
            request.getPathInfo(),
            request.getHttpServletMapping().getMappingMatch(),
            request.getHttpServletMapping().getMatchValue());

    @Test
    void mapsByExactPathThenLongestPrefixThenExtension() throws Exception {
        Stream.of("", "/", "/catalog", "/foo/*", "/foo/bar/*", "*.bop").forEach(pattern -> on(pattern, PATHS));
        builder.contextPath("/app");
        start();
        assertThat(get("/app/").body()).isEqualTo("/app  / CONTEXT_ROOT ");
        assertThat(get("/app/catalog").body()).isEqualTo("/app /catalog null EXACT catalog");
        assertThat(get("/app/catalog/x").body()).isEqualTo("/app /catalog/x null DEFAULT ");
        assertThat(get("/app/foo/bar/%C3%A9.bop;v=1").body()).isEqualTo("/app /foo/bar /é.bop PATH é.bop");
        assertThat(get("/app/foo").body()).isEqualTo("/app /foo null PATH ");
        assertThat(get("/app/food/x.bop").body()).isEqualTo("/app /food/x.bop null EXTENSION food/x");
        assertThat(get("/app?a=1").header("location")).isEqualTo("./app/?a=1");
        assertThat(get("/apple").status()).isEqualTo(404);
        assertThat(get("/app/../x").status()).isEqualTo(400);
    }

    @Test
    void aRouteDelegatesToAServletOnItsFiber() throws Exception {
        app = WebApp.of(servlet((request, response) -> print(
                response,
                request.getContextPath(),
                request.getPathInfo(),
                Fiber.current().isPresent())));
        serve(Router.builder().get("/one", app).mount("/all", app).build());
        assertThat(get("/one").body()).isEqualTo("/one null true");
        assertThat(get("/all/a/b").body()).isEqualTo("/all /a/b true");
    }

    @Test
    void anAppRunsAsAServlet() throws Exception {
        App api = Router.builder()
                .get(
                        "/users/{id}",
                        request -> request.respond(request.pathParameters().require("id") + request.queryString()))
                .post("/echo", request -> request.body().transferTo(request.respondStreaming(201)))
                .build();
        builder.contextPath("/site").servlet("/api/*", new AppServlet(api));
        start();
        assertThat(get("/site/api/users/%C3%A9?x").body()).isEqualTo("éx");
        assertThat(post("/site/api/echo", "text/plain", "x".repeat(100_000)).body())
                .hasSize(100_000);
        assertThat(get("/site/api/echo").header("allow")).isEqualTo("OPTIONS, POST");
    }

    @Test
    void noSpellingOfAPathGetsPastItsFilter() throws Exception {
        on("/admin/*", (_, response) -> print(response, "secret"));
        builder.filter("/admin/*", (_, response, _) -> ((HttpServletResponse) response).sendError(403));
        start();
        for (String path : List.of("/admin", "//admin/", "/x/../admin/a", "/%61dmin;x/a", "/./admin")) {
            assertThat(get(path).status()).as(path).isEqualTo(403);
        }
        assertThat(get("/x/..;/admin").status()).isEqualTo(400);
    }

    @Test
    void parametersComeFromTheQueryAndThenTheFormInItsCharset() throws Exception {
        on("/*", (request, response) -> {
            if (request.getHeader("x-charset") != null) {
                request.setCharacterEncoding(request.getHeader("x-charset"));
            }
            print(response, List.of(request.getParameterValues("a")), request.getParameter("none"));
        });
        start();
        assertThat(post("/?a=%C3%A9", FORM, "a=1+2&a=%E8%8C%B6").body()).isEqualTo("[é, 1 2, 茶] null");
        assertThat(post("/", FORM + "; charset=ISO-8859-1", "a=%E9").body()).isEqualTo("[é] null");
        assertThat(send(to("/").headers("content-type", FORM, "x-charset", "Shift_JIS")
                                .POST(HttpRequest.BodyPublishers.ofString("a=%83e")))
                        .body())
                .isEqualTo("[テ] null");
        assertThat(post("/", FORM, "a=%zz").status()).isEqualTo(400);
        assertThat(post("/", FORM + "; charset=none", "a=1").status()).isEqualTo(415);
        assertThat(post("/", FORM, "a=1&".repeat(10_001)).status()).isEqualTo(413);
    }

    @Test
    void readsHeadersCookiesLocalesAndText() throws Exception {
        on(
                "/*",
                (request, response) -> print(
                        response,
                        Stream.of(request.getCookies())
                                .map(cookie -> cookie.getName() + ":" + cookie.getValue())
                                .toList(),
                        Collections.list(request.getLocales()),
                        request.getDateHeader("x-date"),
                        request.getReader().readLine(),
                        request.getRequestURL()));
        start();
        Reply reply = send(to("/a%20b?c")
                .headers(
                        "cookie",
                        "a=%41; broken; a=\"2\"",
                        "accept-language",
                        "en;q=0.5, de-CH, *;q=0.1, fr;q=0",
                        "x-date",
                        "Thu, 01 Jan 1970 00:00:01 GMT")
                .POST(HttpRequest.BodyPublishers.ofString("thé\r\n")));
        assertThat(reply.body())
                .isEqualTo("[a:%41, a:2] [de_CH, en] 1000 thé http://127.0.0.1:" + server.port() + "/a%20b");
    }

    private static String upload(int size) {
        return "--b\r\nContent-Disposition: form-data; name=\"title\"\r\n\r\nthé\r\n--b\r\n"
                + "Content-Disposition: form-data; name=\"file\"; filename=\"../é.txt\"\r\n\r\n" + "x".repeat(size)
                + "\r\n--b--\r\n";
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 10, 65_536, 300_000})
    void keepsAnUploadThatIsWrittenAndNoOther(int size) throws Exception {
        on("/*", (request, response) -> {
            String title = request.getParameter("title");
            Part file = request.getPart("file");
            if (request.getParameter("keep") != null) {
                file.write(directory.resolve("kept").toString());
            }
            try (InputStream in = file.getInputStream()) {
                print(response, title, file.getSubmittedFileName(), file.getSize(), in.readAllBytes().length);
            }
        });
        start();
        assertThat(post("/", MULTIPART, upload(size)).body()).isEqualTo("thé é.txt " + size + " " + size);
        assertThat(post("/?keep", MULTIPART, upload(size)).status()).isEqualTo(200);
        server.close();
        assertThat(directory.resolve("kept")).hasSize(size);
        assertThat((File) app.context().getAttribute(ServletContext.TEMPDIR)).isEmptyDirectory();
    }

    @Test
    void refusesAnUploadBeyondItsLimits() throws Exception {
        builder.initializer((_, context) -> {
            var upload = context.addServlet(
                    "upload",
                    servlet((request, response) ->
                            print(response, request.getParts().size())));
            upload.setMultipartConfig(new MultipartConfigElement("", 100, 500, 0));
            upload.addMapping("/*");
        });
        start();
        assertThat(post("/", MULTIPART, upload(100)).body()).isEqualTo("2");
        assertThat(post("/", MULTIPART, upload(101)).status()).isEqualTo(413);
        byte[] longText = upload(1).replace("thé", "t".repeat(500)).getBytes(UTF_8);
        assertThat(send(to("/").header("content-type", MULTIPART)
                                .POST(HttpRequest.BodyPublishers.ofInputStream(
                                        () -> new ByteArrayInputStream(longText))))
                        .status())
                .isEqualTo(413);
        assertThat(post("/", MULTIPART, "--b\r\nbroken").status()).isEqualTo(400);
        assertThat(post("/", FORM, "a=1").status()).isEqualTo(400);
    }
}
