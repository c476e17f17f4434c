package dev.motet.http;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.effect.Effect;
import dev.motet.io.dns.Answer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

class RequestTest extends Served {
    record Who() implements Effect<String> {}

    @Test
    void theQueryIsDecodedNamesAndAll() throws IOException {
        serve(request -> request.respond(request.query() + " " + request.query().require("a")));
        assertThat(get("/?a=1&b=&c&d=3%2f4&a=2&e%20f=x+y;z&é=%C3%A9&=n").text())
                .isEqualTo("{a=[1, 2], b=[], c=[], d=[3/4], e f=[x y;z], é=[é], =[n]} 2");
        assertThat(get("/?a=100%").status()).isEqualTo(400);
        assertThat(get("/").text()).isEqualTo("Give a value for 'a'.\n");
        serve(request -> request.respond("" + (request.query().require("n", Integer::parseInt) + 1)));
        assertThat(get("/?n=41").text()).isEqualTo("42");
        assertThat(get("/?n=x").status()).isEqualTo(400);
    }

    @Test
    void theAddressIsPutTogetherFromTheTargetAndHost() throws IOException {
        serve(request -> request.respond(request.protocol() + " " + request.host() + " " + request.uri()));
        assertThat(get("/a|b?c=[é]%", "Host: Example.COM.:81").text())
                .isEqualTo("HTTP/1.1 example.com http://Example.COM.:81/a%7Cb?c=%5B%C3%A9%5D%25");
        assertThat(get("http://other?x", "Host: test").text()).isEqualTo("HTTP/1.1 other http://other/?x");
        assertThat(get("/", "Host: [::1]:8").text()).isEqualTo("HTTP/1.1 [::1] http://[::1]:8/");
        assertThat(get("/", "Host: a;b").status()).isEqualTo(400);
    }

    @Test
    void headersAreListedAndNegotiated() throws IOException {
        serve(request -> request.respond(request.headers().get("x-a") + " " + request.upgrades() + " "
                + request.preferredType("text/html", "application/json").orElse("none")));
        assertThat(get("/", "X-A: 1", "x-a: 2", "Accept: text/*;q=0.5, application/json")
                        .text())
                .isEqualTo("[1, 2] [] application/json");
        assertThat(get("/", "Connection: keep-alive, Upgrade", "Upgrade: Chat", "Accept: image/png")
                        .text())
                .isEqualTo("null [chat] none");
    }

    @Test
    void cookiesComeFromEveryLine() throws IOException {
        serve(request -> request.respond(
                request.path().equals("/all")
                        ? "" + request.cookies()
                        : request.cookie("a").orElseThrow()));
        assertThat(get("/all").text()).isEqualTo("{}");
        assertThat(get("/all", "Cookie: a=1%202+; b=\"x\"", "Cookie: c=d=e; a=later")
                        .text())
                .isEqualTo("{a=1 2+, b=x, c=d=e}");
        assertThat(get("/all", "Cookie: stray; a=1").text()).isEqualTo("{a=1}");
        assertThat(get("/one", "Cookie: stray; a=1").text()).isEqualTo("1");
    }

    @Test
    void eachCookieIsSetOnALineOfItsOwn() throws IOException {
        serve(request -> request.setCookie(Cookie.of("a", "x;y\r\né").maxAge(Duration.ofHours(1)))
                .setCookie(Cookie.of("b", "2")
                        .path("/b")
                        .domain("a.test")
                        .visibleToScripts()
                        .sameSite(Cookie.SameSite.NONE))
                .setCookie(Cookie.expired("c"))
                .respond(204));
        List<String> lines = get("/").fields().stream()
                .filter(field -> field.startsWith("set-cookie"))
                .toList();
        assertThat(lines).hasSize(3);
        assertThat(lines.get(0))
                .contains("a=x%3By%0D%0A%C3%A9; Max-Age=3600; Expires=", ", ", "Path=/", "SameSite=Lax")
                .containsIgnoringCase("HttpOnly")
                .doesNotContain("Secure");
        assertThat(lines.get(1)).isEqualTo("set-cookie: b=2; Path=/b; Domain=a.test; Secure; SameSite=None");
        assertThat(lines.get(2)).contains("c=; Max-Age=0");
        assertThatIllegalArgumentException().isThrownBy(() -> Cookie.of("a b", ""));
        assertThatIllegalArgumentException().isThrownBy(() -> Cookie.of("a", "é".repeat(700)));
        assertThatIllegalArgumentException().isThrownBy(() -> Cookie.of("a", "").path("/; Domain=b"));
    }

    @Test
    void aRedirectsLocationStaysOneHeader() throws IOException {
        serve(request -> request.redirect("/café ?a=%20\r\nX: y"));
        assertThat(get("/").status()).isEqualTo(302);
        assertThat(get("/").header("location")).isEqualTo("/caf%C3%A9%20?a=%20%0D%0AX:%20y");
    }

    @Test
    void aStatusExceptionKeepsOnlyTheHeadersThatStillApply() throws IOException {
        serve(request -> {
            request.setResponseHeader("WWW-Authenticate", "Basic").setResponseHeader("Content-Type", "text/html");
            spin(() -> {
                throw new StatusException(401, "<b>Who?");
            });
            sleepForever();
        });
        Answer answer = get("/");
        assertThat(answer.status()).isEqualTo(401);
        assertThat(answer.fields()).contains("www-authenticate: Basic", "content-type: text/plain; charset=utf-8");
        assertThat(answer.text()).isEqualTo("<b>Who?\n");
        assertThatIllegalArgumentException().isThrownBy(() -> new StatusException(200));
    }

    @Test
    void aBodyInMemoryHasALimitAndACharset() throws IOException {
        serve(request -> request.respond(request.readBytes(3)));
        assertThat(call("PUT /", "abc".getBytes(UTF_8)).text()).isEqualTo("abc");
        assertThat(call("PUT /", "abcd".getBytes(UTF_8), "Expect: 100-continue").status())
                .isEqualTo(413);
        assertThat(call("PUT /", "4\r\nabcd\r\n0\r\n\r\n".getBytes(UTF_8), "Transfer-Encoding: chunked")
                        .status())
                .isEqualTo(413);
        serve(request -> request.respond(request.readText()));
        assertThat(call("PUT /", "\uFEFFé".getBytes(UTF_8)).text()).isEqualTo("é");
        assertThat(call("PUT /", "é".getBytes(ISO_8859_1), "Content-Type: text/plain; charset=latin1")
                        .text())
                .isEqualTo("é");
        assertThat(call("PUT /", new byte[1], "Content-Type: text/plain; charset=?")
                        .status())
                .isEqualTo(415);
    }

    @Test
    void whatHasArrivedOfTheBodyIsAvailable() throws IOException {
        serve(request -> {
            while (request.body().available() < 3) {
                snooze();
            }
            request.respond(request.body().read() + " " + request.body().available());
        });
        assertThat(call("PUT /", "abc".getBytes(UTF_8)).text()).isEqualTo("97 2");
    }

    @Test
    void trailersGoBothWays() throws IOException {
        serve(request -> {
            String text = request.readText();
            assertThatIllegalArgumentException().isThrownBy(() -> request.setResponseTrailer("Content-Length", "1"));
            request.setResponseTrailer("x-sum", request.trailers().get("x-sum").getFirst())
                    .respond(text);
            assertThatIllegalStateException().isThrownBy(() -> request.setResponseTrailer("x-late", "1"));
        });
        try (RawClient client = new RawClient(uri().getPort(), false)) {
            client.send("PUT / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n")
                    .send("2\r\nhi\r\n0\r\nX-Sum: 7\r\n\r\n");
            assertThat(client.rest()).endsWith("2\r\nhi\r\n0\r\nx-sum: 7\r\n\r\n");
        }
    }

    @Test
    void viewsOfARequestShareItsIdAndProgress() throws Exception {
        BlockingQueue<Progress> seen = new LinkedBlockingQueue<>();
        serve(request -> {
            Request view = request.withTarget("/other");
            seen.add(request.progress());
            view.setResponseHeader("x-id", view.id()).respond(201, view.readText() + view.path());
            assertThat(view.id()).isEqualTo(request.id());
            seen.add(request.progress());
        });
        Answer answer = call("PUT /", "abc".getBytes(UTF_8));
        assertThat(seen.take()).isEqualTo(new ProgressSnapshot(0, false, OptionalInt.empty(), 0));
        assertThat(seen.take()).isEqualTo(new ProgressSnapshot(3, true, OptionalInt.of(201), 9));
        assertThat(get("/").header("x-id")).isNotEqualTo(answer.header("x-id"));
    }

    @Test
    void middlewareInstallsHandlersAndADeadline() throws IOException {
        App app = request -> {
            if (request.query().has("slow")) {
                sleepForever();
            }
            request.respond(spin(() -> perform(new Who())).await());
        };
        serve(Middleware.handling(handlers().on(Who.class, _ -> "Ada"))
                .then(Middleware.deadline(Duration.ofDays(1)))
                .around(app));
        assertThat(get("/").text()).isEqualTo("Ada");
        serve(Middleware.deadline(Duration.ofMillis(1)).around(app));
        assertThat(get("/?slow").status()).isEqualTo(503);
    }
}
