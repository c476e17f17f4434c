package dev.motet.spring;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientResponse;
import dev.motet.io.ClientTls;
import dev.motet.io.TlsIdentity;
import dev.motet.testing.Certificates;
import dev.motet.testing.Pebble;
import dev.motet.testing.Service;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundleRegistry;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;

class HttpsTest extends AppFixture {
    private String fetch(ClientTls tls, String path) throws IOException {
        try (Client secure = Client.builder().tls(tls).build();
                ClientResponse response = secure.get(URI.create("https://127.0.0.1:" + port() + path))) {
            return response.readText() + " " + response.header("alt-svc").orElse("");
        }
    }

    private Certificates.PemFiles write(Certificates authority, TlsIdentity identity) throws Exception {
        return authority.writePem(identity, Files.createTempDirectory(directory, "pem"));
    }

    @Test
    void bundlesAreChosenByNameAndFollowedWhenReloaded() throws Exception {
        var main = write(CA, CA.localhost());
        var other = write(CA, CA.issue("shop.test"));
        start(
                "spring.ssl.bundle.pem.main.keystore.certificate="
                        + main.chain().toUri(),
                "spring.ssl.bundle.pem.main.keystore.private-key=" + main.key().toUri(),
                "spring.ssl.bundle.pem.shop.keystore.certificate="
                        + other.chain().toUri(),
                "spring.ssl.bundle.pem.shop.keystore.private-key=" + other.key().toUri(),
                "server.ssl.bundle=main",
                "server.ssl.server-name-bundles[0].server-name=shop.test",
                "server.ssl.server-name-bundles[0].bundle=shop",
                "server.http2.enabled=true",
                "motet.http3.enabled=true");
        assertThat(fetch(CA.clientTls(), "/about"))
                .startsWith("HTTP/2.0 https://")
                .contains("h3=\":" + port());
        assertThat(fetch(CA.clientTls().serverName("shop.test"), "/about")).startsWith("HTTP/2.0");

        Certificates next = new Certificates();
        var renewed = write(next, next.localhost());
        var details = PemSslStoreDetails.forCertificate(renewed.chain().toUri().toString())
                .withPrivateKey(renewed.key().toUri().toString());
        app.getBean(SslBundleRegistry.class).updateBundle("main", SslBundle.of(new PemSslStoreBundle(details, null)));
        assertThat(fetch(next.clientTls(), "/about")).startsWith("HTTP/2.0");
    }

    @Test
    void aKeyStoreServesHttp1AndCanRequireClientsCertificates() throws Exception {
        Path store = Certificates.writePkcs12(CA.localhost(), directory.resolve("server.p12"), "secret".toCharArray());
        start(
                "server.ssl.key-store=" + store.toUri(),
                "server.ssl.key-store-password=secret",
                "server.ssl.trust-certificate="
                        + write(CA, CA.localhost()).authority().toUri(),
                "server.ssl.client-auth=need");
        ClientTls known = CA.clientTls().identity(CA.issue("till.test"));
        assertThat(fetch(known, "/about")).startsWith("HTTP/1.1 https://").doesNotContain("h3=");
        assertThat(fetch(known, "/client")).contains("till.test");
        assertThatThrownBy(() -> fetch(CA.clientTls(), "/about")).isInstanceOf(IOException.class);
    }

    @Test
    void http3WithoutCertificatesIsRefused() {
        assertThatThrownBy(() -> start("motet.http3.enabled=true", "logging.level.root=off"))
                .hasRootCauseMessage("motet.http3.enabled needs HTTPS. Set server.ssl or motet.https.names.");
    }

    @Test
    @Tag("interop")
    void aCertificateIsOrderedAndPlainRequestsAreRedirected() throws Exception {
        int plain = Service.freePort();
        try (Pebble pebble = new Pebble(directory, plain, Duration.ofDays(90))) {
            start(
                    "motet.https.names=a.test",
                    "motet.https.contact=admin@a.test",
                    "motet.https.acme=" + pebble.uri(),
                    "motet.https.acme-roots=" + pebble.serverRoot(),
                    "motet.https.directory=" + directory.resolve("certificates"),
                    "motet.https.redirect-port=" + plain);
            assertThat(Pebble.curl(pebble.root(), "http://a.test:" + plain + "/about", "--location")
                            .check()
                            .stdout())
                    .contains("https://a.test:" + port() + "/about");
            app.close();
        }
    }
}
