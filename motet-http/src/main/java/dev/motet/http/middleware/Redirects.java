package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Hosts;
import dev.motet.http.syntax.Percent;
import java.io.IOException;

/** The factories for apps that redirect every request, keeping its path and query. Safe from any thread. */
public final class Redirects {
    private Redirects() {}

    /** Like {@link #toHttps(int)}, on port 443. */
    public static App toHttps() {
        return toHttps(443);
    }

    /**
     * Redirects to the same host over HTTPS: GET and HEAD with 301, and other methods with 308, which keeps their body.
     *
     * @throws IllegalArgumentException unless the port is from 1 to 65535
     */
    public static App toHttps(int port) {
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException(port + " is no port. Use one from 1 to 65535.");
        }
        return request -> {
            String host = Hosts.name(request.uri().getRawAuthority());
            send(request, 301, 308, "https://" + host + (port == 443 ? "" : ":" + port));
        };
    }

    /**
     * Redirects to {@code host}, which may have a port, under the same scheme: GET and HEAD with 302, others with 307.
     *
     * @throws IllegalArgumentException if that is not a host
     */
    public static App toHost(String host) {
        if (!Hosts.isValid(host)) {
            throw new IllegalArgumentException("'" + host + "' is no host. Write example.com or example.com:8080.");
        }
        return request -> send(request, 302, 307, "//" + host);
    }

    private static void send(Request request, int forReads, int forOthers, String origin) throws IOException {
        String target = request.target();
        String rest = target.equals("*") ? "/" : Percent.normalize(Targets.rawPath(target) + Targets.search(target));
        boolean reads = request.method().equals("GET") || request.method().equals("HEAD");
        request.redirect(reads ? forReads : forOthers, origin + rest);
    }
}
