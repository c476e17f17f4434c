package dev.motet.http.routing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Served;
import dev.motet.http.Texts;
import dev.motet.http.request.View;
import dev.motet.http.syntax.Percent;
import dev.motet.io.dns.Answer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RouterTest extends Served {
    @Test
    void middlewareLearnsThePatternThatMatched() throws IOException {
        App silent = _ -> {};
        App users =
                Router.builder().get("/users/{id}", silent).otherwise(silent).build();
        Middleware telling = next -> request -> {
            next.handle(request);
            request.respond(request.routePattern().orElse("none"));
        };
        serve(Router.builder()
                .use(telling)
                .mount("/{team}/api/", users)
                .get("/", silent)
                .otherwise(silent)
                .build());

        assertThat(get("/a/api/users/7").text()).isEqualTo("/{team}/api/users/{id}");
        assertThat(get("/a/api/other").text()).isEqualTo("/{team}/api/*");
        assertThat(get("/").text()).isEqualTo("/");
        assertThat(get("/other").text()).isEqualTo("none");
    }

    private static App says(String name) {
        return request -> request.respond(name + " " + request.pathParameters() + " " + request.relativePath());
    }

    private Answer ask(String line) throws IOException {
        return call(line, new byte[0]);
    }

    @Test
    void theFirstBranchThatMatchesWins() throws IOException {
        serve(Router.builder()
                .get("/", says("root"))
                .get("/users/me", says("me"))
                .get("/users/{id}", says("user"))
                .get("/café/{rest...}", says("tail"))
                .any("/any/", says("any"))
                .build());
        assertThat(get("/?q").text()).isEqualTo("root {} /");
        assertThat(get("/users/m%65").text()).isEqualTo("me {} /");
        assertThat(get("/users/a%2Fb").text()).isEqualTo("user {id=[a/b]} /");
        assertThat(get("/caf%C3%A9/a/b%20c").text()).isEqualTo("tail {rest=[a/b c]} /a/b c");
        assertThat(get("/café").text()).isEqualTo("tail {rest=[]} /");
        assertThat(ask("PURGE /any/").text()).isEqualTo("any {} /");
        for (String missing : List.of("/users", "/users/", "/users/1/", "//users/1", "/any", "/users%2Fme")) {
            assertThat(get(missing).status()).as(missing).isEqualTo(404);
        }
    }

    @Test
    void mountsTakeWholeSegmentsAndNest() throws IOException {
        App inner =
                Router.builder().get("/", says("top")).mount("/c", says("c")).build();
        serve(Router.builder().mount("/a/{b}/", inner).otherwise(says("else")).build());
        assertThat(get("/a/1").text()).isEqualTo("top {b=[1]} /");
        assertThat(get("/a/1/").text()).isEqualTo("top {b=[1]} /");
        assertThat(get("http://test/a/1/c/d/").text()).isEqualTo("c {b=[1]} /d/");
        assertThat(get("/a/1/cc").status()).isEqualTo(404);
        assertThat(get("/aa/1").text()).isEqualTo("else {} /aa/1");
    }

    @Test
    void headOptionsAndWrongMethodsAreAnsweredFromTheRoutes() throws IOException {
        serve(Router.builder()
                .get("/a", says("get"))
                .delete("/{x}", says("delete"))
                .get("/b", says("get"))
                .on("HEAD", "/b", request -> request.respond(202))
                .build());
        assertThat(ask("HEAD /a").header("content-length")).isEqualTo("8");
        assertThat(ask("HEAD /a").text()).isEmpty();
        assertThat(ask("HEAD /b").status()).isEqualTo(202);
        assertThat(ask("POST /a").status()).isEqualTo(405);
        assertThat(ask("POST /a").header("allow")).isEqualTo("DELETE, GET, HEAD, OPTIONS");
        assertThat(ask("OPTIONS /c").status()).isEqualTo(204);
        assertThat(ask("OPTIONS /c").header("allow")).isEqualTo("DELETE, OPTIONS");
        assertThat(ask("OPTIONS *").status()).isEqualTo(204);
        assertThat(ask("OPTIONS /c/d").status()).isEqualTo(404);
    }

    @Test
    void hostsAndOtherTestsChooseBranches() throws IOException {
        Router router = Router.builder()
                .when(request -> request.query().has("debug"), says("debug"))
                .host("Example.com", says("apex"))
                .host("*.example.com", says("sub"))
                .build();
        serve(router);
        assertThat(router.hosts()).containsExactly("example.com", "*.example.com");
        assertThat(get("/x", "Host: EXAMPLE.com:8080").text()).isEqualTo("apex {} /x");
        assertThat(get("/", "Host: www.example.com").text()).startsWith("sub");
        assertThat(get("/?debug").text()).startsWith("debug");
        assertThat(get("/", "Host: notexample.com").status()).isEqualTo(404);
        assertThat(get("/", "Host: a.b.example.com").status()).isEqualTo(404);
    }

    @Test
    void middlewareRunsOutermostFirstAndAroundErrorsToo() throws IOException {
        Function<String, Middleware> mark =
                name -> next -> request -> next.handle(request.addResponseHeader("x", name));
        serve(Router.builder()
                .use(mark.apply("1"))
                .get("/", says(""))
                .use(mark.apply("2"))
                .build());
        assertThat(get("/").fields()).containsSequence("x: 1", "x: 2");
        assertThat(get("/missing").fields()).containsSequence("x: 1", "x: 2");
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "/a//b", "/{a}/{a}", "/{a...}/b", "/a{b}", "/:id", "/*", "/a?b"})
    void aMalformedPatternIsRefusedAtOnce(String pattern) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Router.builder().get(pattern, says("")))
                .withMessageContaining(pattern);
    }

    @Test
    void anyTextSurvivesAsOneParameter() {
        Random random = new Random(1);
        PathPattern pattern = PathPattern.parse("/{a}/x/{b...}", false);
        for (int i = 0; i < 2_000; i++) {
            String a = "." + Texts.any(random);
            String b = Texts.any(random);
            String path = "/" + Percent.encode(a, "/%?#") + "/x/" + Percent.encode(b, "%?#");
            PathPattern.Segments segments = new PathPattern.Segments(path);
            assertThat(pattern.matches(segments)).as(path).isTrue();
            View view = pattern.apply(
                    new View(
                            path,
                            "",
                            false,
                            new InetSocketAddress(0),
                            new View.Routing(0, "", Map.of()),
                            Map.of(),
                            null),
                    segments);
            assertThat(view.parameters()).isEqualTo(Map.of("a", List.of(a), "b", List.of(b)));
            assertThat(Percent.decode(view.rest())).isEqualTo("/" + b);
        }
    }
}
