package dev.motet.http.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.websocket.Servers;
import dev.motet.testing.Certificates;
import java.net.ProtocolException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.TreeSet;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RedirectTest extends Servers {
    /** Redirects where the query says, or else describes the request. */
    private static final App APP = request -> {
        String to = request.query().get("to").orElse(null);
        if (to != null) {
            request.setResponseHeader("location", to)
                    .respond(Integer.parseInt(request.path().substring(1)));
        } else {
            request.respond(request.method() + " " + request.target() + " " + request.readText() + " "
                    + new TreeSet<>(request.headers().keySet()));
        }
    };

    private final Client client =
            keep(Client.builder().tls(Certificates.CA.clientTls()).build());

    private static URI via(URI server, int status, Object target) {
        return server.resolve("/" + status + "?to=" + URLEncoder.encode(target.toString(), StandardCharsets.UTF_8));
    }

    private URI serveAnother() throws Exception {
        return keep(Server.builder().loops(1).listen("127.0.0.1", 0).start(APP)).uri();
    }

    @Test
    void theStatusDecidesWhetherMethodAndBodyAreKept() throws Exception {
        URI uri = serve(APP);
        for (int status : new int[] {301, 302, 303, 307, 308}) {
            ClientResponse response =
                    client.send(ClientRequest.post(via(uri, status, "/end")).body("a/b", "data"));
            assertThat(response.uri()).isEqualTo(uri.resolve("/end"));
            assertThat(response.readText())
                    .isEqualTo(
                            status < 307
                                    ? "GET /end  [host, user-agent]"
                                    : "POST /end data [content-length, content-type, host, user-agent]");
        }
        assertThat(client.send(ClientRequest.of("PUT", via(uri, 302, "/end"))).readText())
                .startsWith("PUT");
    }

    @Test
    void credentialsStayWithTheirOriginAndDoNotReturnOnceTheyHaveLeft() throws Exception {
        URI home = serve(APP);
        URI away = serveAnother();
        assertThat(withSecrets(via(home, 307, home)))
                .endsWith("[accept, authorization, cookie, host, user-agent, x-api-key]");
        assertThat(withSecrets(via(home, 307, away))).endsWith("[accept, host, user-agent]");
        assertThat(withSecrets(via(home, 307, via(away, 307, home)))).endsWith("[accept, host, user-agent]");
    }

    private String withSecrets(URI uri) throws Exception {
        return client.send(ClientRequest.get(uri)
                        .header("Authorization", "Bearer 1")
                        .header("Cookie", "a=1")
                        .header("X-Api-Key", "1")
                        .header("Accept", "*/*"))
                .readText();
    }

    @Test
    void sloppyAndRelativeLocationsAreFollowedAsBrowsersDo() throws Exception {
        URI uri = serve(APP);
        assertThat(client.get(via(uri, 302, "?page=2#top")).readText()).startsWith("GET /302?page=2 ");
        assertThat(client.get(via(uri, 302, "a/../b c")).readText()).startsWith("GET /b%20c ");
        assertThat(client.get(via(uri, 302, "//" + uri.getAuthority())).readText())
                .startsWith("GET / ");
    }

    @Test
    void aLocationKeepsItsEmptySegmentsAndLosesItsDotSegments() throws Exception {
        URI uri = serve(APP);
        assertThat(client.get(via(uri, 302, "a//b")).readText()).startsWith("GET /a//b ");
        assertThat(client.get(via(uri, 302, "../a")).readText()).startsWith("GET /a ");
        assertThat(client.get(via(uri, 302, "/a/./b/..?c/..")).readText()).startsWith("GET /a/?c/.. ");
        assertThat(client.get(via(uri, 302, "http://" + uri.getAuthority() + "/a/../b"))
                        .readText())
                .startsWith("GET /b ");
    }

    /** From RFC 3986, section 5.4. */
    @ParameterizedTest
    @CsvSource({
        "g, /b/c/g",
        "g/, /b/c/g/",
        "/g, /g",
        "?y, /b/c/d;p?y",
        "#s, /b/c/d;p?q",
        ";x, /b/c/;x",
        "., /b/c/",
        ".., /b/",
        "../.., /",
        "../../../g, /g",
        "/./g, /g",
        "/../g, /g",
        "..g, /b/c/..g",
        "g.., /b/c/g..",
        "./g/., /b/c/g/",
        "g;x=1/../y, /b/c/y",
        "g?y/../x, /b/c/g?y/../x",
        "g#s/../x, /b/c/g"
    })
    void locationsAreResolvedAsInTheStandardsExamples(String location, String target) {
        assertThat(Redirect.resolve(URI.create("http://a/b/c/d;p?q"), location)).hasToString("http://a" + target);
    }

    @Test
    void loopsOtherSchemesAndDowngradesAreRefused() throws Exception {
        URI uri = serve(APP);
        assertThatThrownBy(() -> client.get(via(uri, 302, "#again"))).hasMessageContaining("more than 10 times");
        assertThatThrownBy(() -> client.get(via(uri, 302, "mailto:a@example.com")))
                .isInstanceOf(ProtocolException.class);
        Server secure = keep(Server.builder()
                .loops(1)
                .listen("127.0.0.1", 0, Certificates.CA.serverTls())
                .start(APP));
        URI downgrade = via(URI.create("https://localhost:" + secure.port()), 302, uri);
        assertThatThrownBy(() -> client.get(downgrade)).hasMessageContaining("not encrypted");
        assertThatThrownBy(() -> keep(Client.create()).get(downgrade)).isInstanceOf(SSLHandshakeException.class);
        Client manual = keep(Client.builder().maxRedirects(0).build());
        assertThat(manual.get(via(uri, 302, "/end")).header("location")).contains("/end");
    }
}
