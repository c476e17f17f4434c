package dev.motet.spring;

import dev.motet.acme.CertificateManager;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.io.ServerTls;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.WebServerException;

/**
 * The addresses on which a server listens, and their certificates. It is guarded by the monitor of its
 * {@link MotetWebServer}.
 */
final class ServerAddresses {
    private static final Log LOG = LogFactory.getLog(ServerAddresses.class);

    final int port;

    private final String host;
    private final boolean http3;
    private final @Nullable ServerTls own;

    /** Null unless certificates are automatic. */
    private final MotetProperties.@Nullable Https automatic;

    private @Nullable CertificateManager certificates;

    ServerAddresses(MotetWebServerFactory factory, MotetProperties motet, boolean isMain) {
        port = factory.getPort();
        host = factory.getAddress() == null ? "*" : factory.getAddress().getHostAddress();
        Ssl ssl = factory.getSsl();
        own = ssl != null && ssl.isEnabled() ? BundleTls.of(ssl, factory.getSslBundles()) : null;
        automatic = isMain && !motet.https().names().isEmpty() ? motet.https() : null;
        http3 = isMain && motet.http3().enabled();
        if (own != null && automatic != null) {
            throw new WebServerException("server.ssl and motet.https.names both give certificates. Keep one.", null);
        } else if (http3 && own == null && automatic == null) {
            throw new WebServerException("motet.http3.enabled needs HTTPS. Set server.ssl or motet.https.names.", null);
        }
    }

    /** Adds the addresses, the app's own first. */
    void addTo(Server.Builder server) throws IOException {
        server.http3(http3);
        if (automatic == null) {
            var _ = own == null ? server.listen(host, port) : server.listen(host, port, own);
            return;
        }
        certificates = open(automatic);
        certificates.localRoot().ifPresent(root -> LOG.info("To accept the certificate for localhost, trust " + root));
        server.listen(host, port, certificates.tls());
        boolean isLocal =
                automatic.names().stream().allMatch(name -> name.matches("(?i)(.*\\.)?localhost|127.0.0.1|::1"));
        int plain = Objects.requireNonNullElse(automatic.redirectPort(), isLocal ? -1 : 80);
        if (plain >= 0) {
            server.listen(host, plain);
        }
    }

    private static CertificateManager open(MotetProperties.Https https) throws IOException {
        CertificateManager.Builder manager = CertificateManager.builder()
                .names(https.names())
                .acme(Objects.requireNonNullElse(https.acme(), CertificateManager.LETS_ENCRYPT));
        if (https.contact() != null) {
            manager.contact(https.contact());
        }
        if (https.acmeRoots() != null) {
            manager.acmeRoots(Path.of(https.acmeRoots()));
        }
        if (https.directory() != null) {
            manager.directory(Path.of(https.directory()));
        }
        return manager.open();
    }

    void serve(Server server, App app) {
        server.start(
                certificates == null
                        ? app
                        : certificates.httpsOnly(server.port()).around(app));
        if (certificates != null) {
            certificates.start();
        }
    }

    void close() {
        if (certificates != null) {
            certificates.close();
            certificates = null;
        }
    }
}
