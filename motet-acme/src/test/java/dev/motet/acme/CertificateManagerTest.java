package dev.motet.acme;

import static dev.motet.acme.Fixtures.PREFIX;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.acme.Fixtures.FakeIssuer;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.sync.Event;
import dev.motet.testing.Logs;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CertificateManagerTest {
    private final CertificateStore store = CertificateStore.inMemory();

    @Test
    void theHttpPortAnswersEveryServersChallengesAndRedirectsTheRest() throws IOException {
        try (CertificateManager manager =
                        new FakeIssuer().manager(store).names("a.test").open();
                Challenges another = new Challenges(BoundedStore.open(store));
                Server server = Server.builder()
                        .loops(1)
                        .listen("127.0.0.1", 0)
                        .listen("127.0.0.1", 0, CA.serverTls())
                        .start(manager.httpsOnly(8443).around(request -> request.respond("app")));
                Client client =
                        Client.builder().tls(CA.clientTls()).maxRedirects(0).build()) {
            URI challenges = server.uri().resolve(Challenges.PATH);
            try (Closeable published = another.publish("note", "To-k_en", "To-k_en.print")) {
                assertThat(client.get(challenges.resolve("To-k_en")).readText()).isEqualTo("To-k_en.print");
                for (String token : List.of("to-k_en", "", "To-k_en/more", "a".repeat(300))) {
                    assertThat(status(client, URI.create(challenges + token)))
                            .as(token)
                            .isEqualTo(400);
                }
            }
            assertThat(status(client, challenges.resolve("To-k_en"))).isEqualTo(400);

            URI page = server.uri().resolve("/a%20b/c?x=1&y=%2F");
            try (ClientResponse read = client.get(page);
                    ClientResponse post = client.send(ClientRequest.post(page))) {
                assertThat(List.of(read.status(), post.status())).containsExactly(301, 308);
                assertThat(read.header("location")).contains("https://127.0.0.1:8443/a%20b/c?x=1&y=%2F");
            }
            assertThat(client.get(server.uris().get(1)).readText()).isEqualTo("app");
        }
    }

    @Test
    void theNextOrderRemovesAChallengeThatAKilledServerLeft() throws IOException {
        String left = "challenges/" + StoreKeys.digest("left");
        try (Challenges killed = new Challenges(BoundedStore.open(store));
                Challenges next = new Challenges(BoundedStore.open(store))) {
            Closeable _ = killed.publish("note", "left", "answer");
            assertThat(store.read(left)).contains("answer");
            next.publish("note", "fresh", "answer").close();
            assertThat(store.read(left)).isEmpty();
            assertThat(store.read("note")).isEmpty();

            store.write("note", "version");
            next.publish("note", "fresh", "answer").close();
            assertThat(store.read("version")).as("what a damaged note names").isPresent();
        }
    }

    private static int status(Client client, URI uri) throws IOException {
        try (ClientResponse response = client.get(uri)) {
            return response.status();
        }
    }

    private static Server authority(App app) throws IOException {
        return Server.builder()
                .gracePeriod(Duration.ZERO)
                .loops(1)
                .listen("127.0.0.1", 0)
                .listen("127.0.0.1", 0, CA.serverTls())
                .start(app);
    }

    private CertificateManager orderingFrom(URI directory) throws IOException {
        return CertificateManager.builder()
                .store(store)
                .names("a.test")
                .acme(directory)
                .open();
    }

    private NameEntries entries(URI directory) throws IOException {
        String prefix = new AcmeIssuer.Authority(directory, List.of(), List.of()).prefix();
        assertThat(prefix).isNotEqualTo(PREFIX);
        return new NameEntries(BoundedStore.open(store), prefix, "a.test");
    }

    @Test
    void anAuthoritysRefusalIsLoggedOnOneLineAndItsRetryAfterKept() throws Exception {
        String problem = "{\"type\": \"urn:ietf:params:acme:error:rateLimited\", \"detail\": \"Too\\nmany\"}";
        try (Logs logs = new Logs();
                Server authority =
                        authority(request -> request.setResponseHeader("content-type", "application/problem+json")
                                .setResponseHeader("retry-after", "7200")
                                .respond(429, problem));
                CertificateManager manager = orderingFrom(authority.uri())) {
            assertThat(shown(manager, "a.test")).isEmpty();
            assertThat(logs.await("Could not get a certificate for a.test").getMessage())
                    .contains(authority.uri().toString(), "Too many");
            assertThat(entries(authority.uri()).failedOrders().orElseThrow().retry())
                    .isAfter(Instant.now().plus(Duration.ofMinutes(110)));
        }
    }

    @Test
    void anAuthorityThatIsNotTrustedIsExplained() throws Exception {
        try (Logs logs = new Logs();
                Server authority = authority(request -> request.respond(500));
                CertificateManager manager = orderingFrom(authority.uris().get(1))) {
            assertThat(shown(manager, "a.test")).isEmpty();
            assertThat(logs.await("Could not get a certificate").getMessage())
                    .contains("name its root as one to trust");
        }
    }

    @Test
    void anAuthorityThatOnlyMentionsPkixIsNotTakenForUntrusted() throws Exception {
        String problem = "{\"type\":\"urn:ietf:params:acme:error:malformed\",\"detail\":\"No PKIX profile\"}";
        try (Logs logs = new Logs();
                Server authority =
                        authority(request -> request.setResponseHeader("content-type", "application/problem+json")
                                .respond(400, problem));
                CertificateManager manager = orderingFrom(authority.uri())) {
            assertThat(shown(manager, "a.test")).isEmpty();
            assertThat(logs.await("Could not get a certificate").getMessage())
                    .contains("No PKIX profile")
                    .doesNotContain("name its root");
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void closingCallsOffAnOrderAtAnAuthorityThatHangs(boolean inItsBody) throws Exception {
        Event<Boolean> asked = new Event<>();
        try (Logs logs = new Logs();
                Server authority = authority(request -> {
                    if (inItsBody) {
                        request.setResponseHeader("content-type", "application/json")
                                .respondStreaming()
                                .flush();
                    }
                    asked.signal(true);
                    Fibers.sleepForever();
                })) {
            try (CertificateManager manager = orderingFrom(authority.uri())) {
                manager.start();
                asked.await();
                assertThat(entries(authority.uri()).tryLock()).isEmpty();
            }
            assertThat(entries(authority.uri()).tryLock()).isPresent();
            assertThat(entries(authority.uri()).failedOrders()).isEmpty();
            assertThat(entries(authority.uri()).unfinished()).isZero();
            assertThat(logs.messages()).isEmpty();
        }
    }

    @Test
    void badSettingsAreExplained() {
        CertificateManager.Builder builder = CertificateManager.builder().store(store);
        for (String name :
                List.of("", "*", "*.a.test", "10.0.0.1", "a.test:443", "https://a.test", "a b.test", "../a")) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> builder.names(name))
                    .withMessageContaining("'" + name + "' is no name");
        }
        for (String url : List.of("http://ca.test/dir", "ca.test/dir", "ftp://localhost/")) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> builder.acme(URI.create(url)))
                    .withMessageContaining("https URL");
        }
        for (String email : List.of("", "admin", "a@a.test,b@a.test", "a@a.test?subject=x")) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> builder.contact(email))
                    .withMessageContaining("one email address");
        }
        assertThatIllegalArgumentException().isThrownBy(() -> builder.onDemandLimit(0, Duration.ofMinutes(1)));
        assertThatIllegalArgumentException().isThrownBy(() -> CertificateStore.postgres("postgres://localhost/db"));
        assertThatIllegalStateException()
                .isThrownBy(builder.names("a.test")::open)
                .withMessageContaining("no source of certificates for a.test");
    }

    @Test
    void aMissingDriverIsExplainedWithoutThePassword() {
        assertThatIOException()
                .isThrownBy(() -> CertificateStore.postgres("jdbc:unknown://localhost/db?password=sesame")
                        .read("version"))
                .withMessageContaining("JDBC driver on the class path")
                .withMessageNotContaining("sesame");
    }
}
