package dev.motet.http.request;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Hosts;
import java.net.SocketAddress;
import java.util.List;
import java.util.Map;

/**
 * What middleware and routers have made of a request.
 *
 * @param target one char for each byte
 * @param mounted how many chars of the path, as sent, routers have matched
 * @param parameters what their patterns have captured
 */
public record View(
        String target,
        String authority,
        boolean secure,
        SocketAddress remoteAddress,
        int mounted,
        Map<String, List<String>> parameters) {

    /** The request as it came. */
    public static View of(Exchange exchange) {
        String authority = Targets.authority(exchange.target());
        if (authority.isEmpty()) {
            authority = exchange.headers().get("host", "");
        }
        return new View(
                exchange.target(),
                authority.isEmpty() ? Hosts.of(exchange.localAddress()) : authority,
                exchange.isSecure(),
                exchange.remoteAddress(),
                0,
                Map.of());
    }

    /** The part of the path that is left to route, as sent: empty, or beginning with a slash. */
    public String rest() {
        return Targets.rawPath(target).substring(mounted);
    }

    public View withTarget(String newTarget) {
        return new View(newTarget, authority, secure, remoteAddress, 0, parameters);
    }

    public View withClient(SocketAddress address, boolean isSecure, String newAuthority) {
        return new View(target, newAuthority, isSecure, address, mounted, parameters);
    }

    public View routed(int matched, Map<String, List<String>> allParameters) {
        return new View(target, authority, secure, remoteAddress, mounted + matched, allParameters);
    }
}
