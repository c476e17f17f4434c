package dev.motet.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.form.Form;
import dev.motet.http.form.Upload;
import dev.motet.http.routing.Router;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.Charset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Text is read in the charset that it declares, and is refused where it could only be damaged. */
class DeclaredTextTest extends Served {
    private static final String PAIRS = "Content-Type: application/x-www-form-urlencoded";
    private static final String PARTS = "Content-Type: multipart/form-data; boundary=B";

    private String post(String type, String latin1) throws IOException {
        serve(request -> {
            Form form = Form.read(request);
            request.respond(form.fields().get("a").orElse("")
                    + form.uploads().stream().map(Upload::fileName).findFirst().orElse(""));
        });
        Answer answer = call("POST /", latin1.getBytes(ISO_8859_1), type);
        return answer.status() == 200 ? answer.text() : "" + answer.status();
    }

    private static String part(String head, String content) {
        return "--B\r\nContent-Disposition: form-data; " + head + "\r\n\r\n" + content + "\r\n";
    }

    @ParameterizedTest
    @CsvSource({
        "; charset=ISO-8859-1, a=caf%E9, café",
        "; CHARSET=\"windows-1252\", a=%80, €",
        "; charset=Shift_JIS, a=%93%FA%87%40, 日①",
        "; charset=, a=caf%C3%A9, café",
        "'', a=caf%E9&_charset_=windows-1252, café",
        "'', a=%EF%BF%BD, \uFFFD",
        "'', a=caf%E9, 400",
        "; charset=klingon, a=b, 415"
    })
    void pairsAreInTheirDeclaredCharset(String parameter, String body, String read) throws IOException {
        assertThat(post(PAIRS + parameter, body)).isEqualTo(read);
    }

    @Test
    void partsAreInTheirDeclaredCharset() throws IOException {
        String field = part("name=a", "café");
        String file = part("name=f; filename=\"é.txt\"", "");
        assertThat(post(PARTS, part("name=a\r\nContent-Type: text/plain; charset=ISO-8859-1", "café") + "--B--"))
                .isEqualTo("café");
        assertThat(post(PARTS + "; charset=latin1", field + file + "--B--")).isEqualTo("caféé.txt");
        assertThat(post(PARTS, field + part("name=_charset_", "windows-1252") + file + "--B--"))
                .isEqualTo("caféé.txt");
        assertThat(post(PARTS, part("name=f; filename*=iso-8859-1'fr'%E9.txt", "") + "--B--"))
                .isEqualTo("é.txt");
        assertThat(post(PARTS, field + "--B--")).isEqualTo("400");
        assertThat(post(PARTS, file + "--B--")).isEqualTo("400");
    }

    @Test
    void aBodyPathOrQueryThatIsNotItsCharsetIsRefused() throws IOException {
        serve(Router.builder()
                .post("/", request -> request.respond(request.readText()))
                .get("/query", request -> request.respond(request.query().toString()))
                .get(
                        "/users/{id}",
                        request -> request.respond(request.pathParameters().require("id")))
                .mount("/raw", request -> request.respond(request.target()))
                .build());
        assertThat(call("POST /", "café".getBytes(UTF_16)).text()).isEqualTo("café");
        assertThat(call("POST /", "café".getBytes(ISO_8859_1)).text()).contains("not valid UTF-8");
        assertThat(get("/query?a=caf%E9").status()).isEqualTo(400);
        assertThat(get("/users/caf%E9").status()).isEqualTo(400);
        assertThat(get("/users/caf%C3%A9%2525").text()).isEqualTo("café%25");
        assertThat(get("/raw/caf%E9").text()).isEqualTo("/raw/caf%E9");
    }

    @Test
    void textIsWrittenAndReadByTheClientInTheCharsetOfItsType() throws IOException {
        String latin = "text/plain; charset=\"ISO-8859-1\"";
        serve(request -> request.setResponseHeader("content-type", latin).respond(request.readText() + "é"));
        try (Client client = Client.create()) {
            assertThat(client.send(ClientRequest.post(uri()).body(latin, "à")).readText())
                    .isEqualTo("àé");
            assertThat(call("POST /", new byte[0]).latin1()).isEqualTo("é");
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> ClientRequest.post(uri()).body(latin, "€"));
            serve(request -> request.respond("café".getBytes(Charset.forName(request.queryString()))));
            assertThat(client.get(uri().resolve("/?" + UTF_8)).readText()).isEqualTo("café");
            assertThatIOException()
                    .isThrownBy(() -> client.get(uri().resolve("/?latin1")).readText())
                    .withMessageContaining("readBytes");
        }
    }

    @Test
    void noCookieOfAnotherAppSpoilsTheRest() throws IOException {
        serve(request -> request.respond(request.cookies().toString()));
        assertThat(get("/", "Cookie: flag; a=1;; b=caf%E9; é={\"c\": 50%}").text())
                .isEqualTo("{a=1, b=caf%E9, é={\"c\": 50%}}");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", ":80", "me@a.test", "a.test:x", "a:1:2", "[::1", "[::1]x", "[]", "a\\b", "a]"})
    void aTargetOrHostWithNoValidHostIsRefused(String authority) throws IOException {
        serve(request -> request.respond(request.host()));
        assertThat(get("http://" + authority + "/x").status()).isEqualTo(400);
        assertThat(get("/x", "Host: " + authority).status()).isEqualTo(authority.isEmpty() ? 200 : 400);
        assertThat(get("HTTP://[::1]:80?x").text()).isEqualTo("[::1]");
    }

    @Test
    void theClientAsksForAnInternationalHostByItsAsciiName() throws IOException {
        serve(request -> request.respond(request.host()));
        try (Client client = Client.create()) {
            assertThat(client.get(URI.create("http://straße.localhost:" + uri().getPort()))
                            .readText())
                    .isEqualTo("xn--strae-oqa.localhost");
        }
    }
}
