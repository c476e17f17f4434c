package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class DispatchTest extends AppFixture {
    private static final Code ERROR_PAGE = (request, response) -> print(
            response,
            request.getServletPath(),
            request.getMethod(),
            request.getAttribute(RequestDispatcher.ERROR_METHOD),
            request.getAttribute(RequestDispatcher.ERROR_REQUEST_URI),
            request.getAttribute(RequestDispatcher.ERROR_MESSAGE));

    @Test
    void aForwardReplacesThePathsAndEndsTheResponse() throws Exception {
        on("/a/first", (request, response) -> {
            print(response, "dropped");
            request.getRequestDispatcher("/b/%C3%A9?x=inner").forward(request, response);
            print(response, "dropped");
            events.add(request.getRequestURI()
                    + List.of(request.getParameterValues("x"))
                    + request.getAttribute(RequestDispatcher.FORWARD_REQUEST_URI));
        });
        on(
                "/b/*",
                (request, response) -> print(
                        response,
                        request.getDispatcherType(),
                        request.getRequestURI(),
                        request.getPathInfo(),
                        List.of(request.getParameterValues("x")),
                        request.getAttribute(RequestDispatcher.FORWARD_QUERY_STRING)));
        start();
        assertThat(get("/a/first?x=outer").body()).isEqualTo("FORWARD /b/%C3%A9 /é [inner, outer] x=outer");
        assertThat(events.take()).isEqualTo("/a/first[outer]null");
    }

    @Test
    void anIncludeAddsToTheBodyAndChangesNothingElse() throws Exception {
        write("WEB-INF/footer.html", "é");
        builder.resources(directory);
        on("/page", (request, response) -> {
            print(response, "[");
            request.getRequestDispatcher("/part").include(request, response);
            request.getRequestDispatcher("/WEB-INF/footer.html").include(request, response);
            print(response, "]");
        });
        on("/part", (request, response) -> {
            response.setStatus(404);
            response.setHeader("x-part", "1");
            print(response, request.getServletPath(), request.getAttribute(RequestDispatcher.INCLUDE_SERVLET_PATH));
        });
        start();
        Reply reply = get("/page");
        assertThat(reply.body()).isEqualTo("[/page /parté]");
        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.header("x-part")).isNull();
    }

    @Test
    void filtersRunByPatternThenByNameForTheirKindOfDispatch() throws Exception {
        builder.initializer((_, context) -> {
            Function<String, FilterRegistration> filter =
                    name -> context.addFilter(name, (request, response, chain) -> {
                        events.add(name);
                        chain.doFilter(request, response);
                    });
            context.addServlet(
                            "front",
                            servlet((request, response) ->
                                    context.getNamedDispatcher("back").forward(request, response)))
                    .addMapping("/x");
            context.addServlet("back", servlet((request, response) -> print(response, request.getServletPath())));
            filter.apply("by name").addMappingForServletNames(null, true, "front");
            filter.apply("by pattern").addMappingForUrlPatterns(EnumSet.allOf(DispatcherType.class), true, "/*", "/x");
            filter.apply("early").addMappingForUrlPatterns(null, false, "/x");
            filter.apply("forward").addMappingForServletNames(EnumSet.of(DispatcherType.FORWARD), true, "back");
        });
        start();
        assertThat(get("/x").body()).isEqualTo("/x");
        assertThat(events).containsExactly("early", "by pattern", "by name", "forward");
    }

    @Test
    void errorsGoToThePageOfTheirStatusOrClosestType() throws Exception {
        on("/status", (_, response) -> {
            response.setHeader("www-authenticate", "Basic");
            response.sendError(401, "who");
            print(response, "dropped");
        });
        on("/wrapped", (_, _) -> {
            throw new ServletException(new NumberFormatException("why"));
        });
        on("*.page", ERROR_PAGE);
        builder.errorPage(401, "/401.page")
                .errorPage(IllegalArgumentException.class, "/argument.page")
                .errorPage(RuntimeException.class, "/any.page");
        start();
        Reply refused = post("/status", FORM, "");
        assertThat(refused.status()).isEqualTo(401);
        assertThat(refused.header("www-authenticate")).isEqualTo("Basic");
        assertThat(refused.body()).isEqualTo("/401.page GET POST /status who");
        assertThat(get("/wrapped").body()).isEqualTo("/argument.page GET GET /wrapped why");
        logs.await("/wrapped");
    }

    @Test
    void aFailingErrorPageLeavesTheFirstStatusAndShowsNoException() throws Exception {
        on("/broken", (_, _) -> {
            throw new IllegalStateException("secret");
        });
        builder.errorPage(404, "/broken");
        start();
        Reply reply = get("/none");
        assertThat(reply.status()).isEqualTo(404);
        assertThat(reply.body()).contains("404 Not Found").doesNotContain("secret");
        logs.await("/none");
    }

    @Test
    void aServletThatForwardsToItselfIsStopped() throws Exception {
        on("/*", (request, response) -> request.getRequestDispatcher("/view").forward(request, response));
        start();
        assertThat(get("/").status()).isEqualTo(500);
        assertThat(logs.await("failed").getThrown()).hasMessageContaining("forwards to itself");
    }

    @Test
    void staticFilesHaveWelcomeFilesValidatorsAndRanges() throws Exception {
        write("my docs/index.html", "welcome");
        write("404.html", "lost");
        write("big.bin", "x".repeat(200_000));
        builder.resources(directory).errorPage(404, "/404.html");
        start();
        Reply welcome = get("/my%20docs/");
        assertThat(welcome.body()).isEqualTo("welcome");
        assertThat(welcome.header("content-type")).isEqualTo("text/html");
        assertThat(get("/my%20docs?a").header("location")).isEqualTo("/my%20docs/?a");
        assertThat(get("/my%20docs/", "if-none-match", welcome.header("etag")).status())
                .isEqualTo(304);
        assertThat(get("/my%20docs/", "range", "bytes=3-").body()).isEqualTo("come");
        assertThat(get("/big.bin").bytes()).hasSize(200_000);
        assertThat(send(to("/big.bin").HEAD()).header("content-length")).isEqualTo("200000");
        assertThat(post("/404.html", FORM, "").status()).isEqualTo(405);
        assertThat(get("/").status()).isEqualTo(403);
        Reply lost = get("/none", "if-none-match", "*");
        assertThat(lost.status()).isEqualTo(404);
        assertThat(lost.body()).isEqualTo("lost");
    }

    @Test
    void whatIsPrivateIsNeverSent() throws Exception {
        for (String name :
                List.of("WEB-INF/web.xml", "META-INF/index.html", ".env", "page.jsp", "part.jspf", "../outside")) {
            write("root/" + name, "secret");
        }
        Files.createSymbolicLink(directory.resolve("root/in"), Path.of("WEB-INF"));
        Files.createSymbolicLink(directory.resolve("root/out"), Path.of("../outside"));
        builder.resources(directory.resolve("root"));
        start();
        for (String path : List.of(
                "/WEB-INF/web.xml",
                "/web-inf/web.xml",
                "//WEB-INF;x/web.xml",
                "/a/../%57EB-INF/web.xml",
                "/META-INF",
                "/META-INF/",
                "/.env",
                "/in/web.xml",
                "/out",
                "/page.jsp/",
                "/part.jspf",
                "/none.jsp")) {
            assertThat(get(path).status()).as(path).isEqualTo(404);
        }
        assertThat(app.context().getResource("/../outside")).isNull();
        assertThat(get("/page.jsp").status()).isEqualTo(500);
        assertThat(logs.await("/page.jsp").getThrown()).hasMessageContaining("needs JSP");
    }
}
