package dev.motet.cli;

import dev.motet.acme.CertificateManager;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.routing.Router;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The options that say where and how to listen, and the listeners and certificates that they lead to. The methods are called in
 * the order in which they are declared.
 */
final class Listening {
    /** Each of -l, -s and -f sets both endpoints, so the last one given wins. Null means that the protocol is off. */
    private @Nullable Endpoint http = new Endpoint("localhost", 1234);

    private @Nullable Endpoint https;

    @Option(
            names = {"-l", "--listen"},
            order = 1,
            paramLabel = "[HOST:]PORT",
            converter = Endpoint.Converter.class,
            description = "Plain HTTP. '*' is every interface, port 0 any free port. Default: localhost:1234.")
    void listen(Endpoint endpoint) {
        http = endpoint;
        https = null;
    }

    @Option(
            names = {"-s", "--secure"},
            order = 2,
            paramLabel = "[HOST:]PORT",
            converter = Endpoint.Converter.class,
            description = "HTTPS. Localhost names get a certificate from a local authority; others need --cert.")
    void secure(Endpoint endpoint) {
        http = null;
        https = endpoint;
    }

    @Option(
            names = {"-f", "--full-service"},
            order = 3,
            paramLabel = "HOST[:HTTP[:HTTPS]]",
            converter = FullService.Converter.class,
            description = "HTTPS with certificates by ACME, and HTTP that redirects to it. '*' is each name that the"
                    + " app or --allow lists. Default ports: 80 and 443.")
    void fullService(FullService service) {
        http = new Endpoint(service.host(), service.httpPort());
        https = new Endpoint(service.host(), service.httpsPort());
    }

    @Option(
            names = "--bind",
            order = 4,
            paramLabel = "ADDRESS",
            description = "The interface to listen on. Default: HOST, but every one for a public name after -s or -f.")
    private @Nullable String bind;

    @Mixin
    private Certificates certificates = new Certificates();

    private CertificateManager.@Nullable Builder settings;
    private volatile @Nullable CertificateManager manager;

    /** Refuses options that do not go together. Opens nothing. */
    void check() throws CommandException {
        if (https == null) {
            certificates.requireUnused();
        } else {
            settings = certificates.settings(https, http != null);
        }
    }

    void addTo(Server.Builder server) throws IOException {
        if (https != null) {
            CertificateManager opened = Objects.requireNonNull(settings).open();
            manager = opened;
            server.listen(interfaceFor(https), https.port(), opened.tls());
        }
        if (http != null) {
            server.listen(interfaceFor(http), http.port());
        }
    }

    /** A public name often leads to a router or a load balancer, and so to no address of this machine. */
    private String interfaceFor(Endpoint endpoint) {
        if (bind != null) {
            return bind.equals("*") ? Endpoint.EVERY : bind;
        } else if (endpoint.host().toLowerCase(Locale.ROOT).endsWith(".localhost")) {
            return "localhost";
        }
        return https == null || endpoint.isLocal() || endpoint.isAddress() ? endpoint.host() : Endpoint.EVERY;
    }

    /**
     * Wraps {@code front}, which is {@code app} with its middleware, in the redirect to HTTPS and the answers to ACME challenges,
     * if those are on.
     */
    App prepare(Server server, App app, App front) {
        if (app instanceof Router router) {
            certificates.acceptFromApp(router.hosts());
        }
        if (manager == null || http == null) {
            return front;
        }
        App direct = manager.httpsOnly(server.port()).around(front);
        App forwarded = manager.httpsOnly(443).around(front);
        // If a client asked for port 80 and arrived at another, ports are being forwarded, so redirect it to 443.
        boolean moved = http.port() != 80;
        return request ->
                (moved && !request.isSecure() && request.uri().getPort() < 0 ? forwarded : direct).handle(request);
    }

    /** Called once the server serves. */
    void started() {
        if (manager != null) {
            manager.start();
        }
    }

    /** The server's URLs, HTTPS first. */
    List<String> urls(Server server) {
        return server.uris().stream().map(this::underItsName).toList();
    }

    private String underItsName(URI uri) {
        return https == null || https.isAddress()
                ? uri.toString()
                : uri.getScheme() + "://" + https.host() + ":" + uri.getPort() + "/";
    }

    /** What the user should know about certificates. */
    List<String> advice() {
        return manager == null ? List.of() : certificates.advice(manager);
    }

    void close() {
        if (manager != null) {
            manager.close();
        }
    }
}
