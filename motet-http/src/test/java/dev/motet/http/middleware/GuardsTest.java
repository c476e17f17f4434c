package dev.motet.http.middleware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.http.App;
import dev.motet.http.Served;
import dev.motet.http.routing.Router;
import dev.motet.io.dns.Answer;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** CORS, CSRF, security headers and authentication. The order service's tests have a browser check the first three. */
class GuardsTest extends Served {
    private static final App HELLO =
            request -> request.setResponseHeader("Vary", "Accept").respond("hello");
    private static final String FRIEND = "Origin: https://app.example";

    @Test
    void corsGrantsListedOriginsAndAlwaysVaries() throws IOException {
        serve(Cors.allowing("HTTPS://App.example:443/")
                .withCredentials()
                .exposing("Location")
                .around(HELLO));

        assertThat(get("/", FRIEND).fields())
                .contains(
                        "access-control-allow-origin: https://app.example",
                        "access-control-allow-credentials: true",
                        "access-control-expose-headers: Location",
                        "vary: Origin");
        for (String stranger :
                List.of("Origin: https://app.example.test", "Origin: http://app.example", "Origin: null", "X: y")) {
            assertThat(get("/", stranger).fields())
                    .contains("vary: Origin")
                    .noneMatch(field -> field.startsWith("access-control"));
        }
    }

    @Test
    void corsAnswersPreflightsWithoutTheApp() throws IOException {
        serve(Cors.allowing("https://app.example").methods("PUT").around(_ -> {}));

        Answer granted = call(
                "OPTIONS /",
                new byte[0],
                FRIEND,
                "Access-Control-Request-Method: PUT",
                "Access-Control-Request-Headers: authorization");

        assertThat(granted.status()).isEqualTo(204);
        assertThat(granted.fields())
                .contains("access-control-allow-methods: PUT", "access-control-allow-headers: authorization");
        assertThat(call("OPTIONS /", new byte[0], FRIEND, "Access-Control-Request-Method: DELETE")
                        .status())
                .isEqualTo(403);
        assertThat(call("OPTIONS /", new byte[0], "Origin: https://other.example", "Access-Control-Request-Method: PUT")
                        .status())
                .isEqualTo(403);
    }

    @Test
    void unsafeOrMalformedOriginsAreRefusedAtSetUp() {
        assertThatIllegalStateException().isThrownBy(() -> Cors.allowingAll().withCredentials());
        for (String origin : List.of("*", "app.example", "https://*.example", "https://app.example/path", "null")) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> Cors.allowing(origin))
                    .withMessageContaining("is no origin");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "GET, Sec-Fetch-Site: cross-site, X: y, 200",
        "POST, X: y, X: y, 200",
        "POST, Sec-Fetch-Site: same-origin, Origin: https://public.example, 200",
        "POST, Sec-Fetch-Site: same-site, Origin: https://sibling.test, 403",
        "DELETE, Sec-Fetch-Site: cross-site, Origin: http://test, 403",
        "POST, Sec-Fetch-Site: cross-site, Origin: https://app.example, 200",
        "POST, X: y, Origin: http://test, 200",
        "POST, X: y, Origin: http://test:81, 403",
        "POST, X: y, Origin: null, 403",
        "POST, X: y, Referer: http://test/form?a, 200",
        "POST, X: y, Referer: http://test.other.example/http://test, 403"
    })
    void csrfGoesByWhatTheBrowserSaysOfTheSender(String method, String first, String second, int status)
            throws IOException {
        serve(Csrf.trusting("https://app.example").around(HELLO));
        assertThat(call(method + " /", new byte[0], first, second).status()).isEqualTo(status);
    }

    @Test
    void securityHeadersCoverErrorsAndHstsNeedsHttps() throws IOException {
        serve(TrustedProxies.xForwarded("127.0.0.1")
                .then(SecurityHeaders.defaults().without("X-Frame-Options").with("Referrer-Policy", "same-origin"))
                .around(Router.builder().build()));

        assertThat(get("/").fields())
                .contains("x-content-type-options: nosniff", "referrer-policy: same-origin")
                .noneMatch(field -> field.matches("(x-frame|strict-transport).*"));
        assertThat(get("/", "X-Forwarded-Proto: https").header("strict-transport-security"))
                .isNotNull();
    }

    @Test
    void basicTakesEitherCharsetAndChallengesAllElse() throws IOException {
        Authentication<String> login = Authentication.basic(
                "staff", (name, password) -> Optional.of(name).filter(_ -> password.equals("pä:ss")));
        serve(login.around(request -> request.respond(login.user(request))));

        for (var charset : List.of(UTF_8, ISO_8859_1)) {
            String sent = Base64.getEncoder().encodeToString("zoë:pä:ss".getBytes(charset));
            assertThat(get("/", "Authorization: basic " + sent).text()).isEqualTo("zoë");
        }
        for (String header : List.of(
                "X: y",
                "Authorization: Basic",
                "Authorization: Basic !!!",
                "Authorization: Basic YTpi",
                "Authorization: Bearer YTpi")) {
            Answer answer = get("/", header);
            assertThat(answer.status()).isEqualTo(401);
            assertThat(answer.header("www-authenticate")).isEqualTo("Basic realm=\"staff\", charset=\"UTF-8\"");
        }
    }

    @Test
    void bearerTellsAMissingTokenFromAWrongOne() throws IOException {
        Authentication<Integer> login =
                Authentication.bearer("api", token -> Optional.of(7).filter(_ -> token.equals("a.b-c")));
        serve(login.around(request -> request.respond("user " + login.user(request))));

        assertThat(get("/", "Authorization: Bearer a.b-c").text()).isEqualTo("user 7");
        assertThat(get("/").header("www-authenticate")).isEqualTo("Bearer realm=\"api\"");
        assertThat(get("/", "Authorization: Bearer x").header("www-authenticate"))
                .endsWith("error=\"invalid_token\"");
    }
}
