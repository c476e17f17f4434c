package dev.motet.http.request;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Hosts;
import io.netty.handler.codec.http.HttpHeaders;
import java.net.SocketAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A request as middleware and routers have changed it.
 *
 * @param target one char for each byte
 * @param headers those that middleware has replaced, by name in lower case; with no values, removed
 * @param body what middleware has put in the body's place
 */
public record View(
        String target,
        String authority,
        boolean secure,
        SocketAddress remoteAddress,
        Routing routing,
        Map<String, List<String>> headers,
        @Nullable BodyStream body) {
    /**
     * The progress that routers have made through the path.
     *
     * @param matched how many chars of the path, as sent, they have matched
     * @param pattern the patterns that matched them, joined
     * @param parameters what those have captured
     */
    public record Routing(int matched, String pattern, Map<String, List<String>> parameters) {
        private static final Routing NONE = new Routing(0, "", Map.of());
    }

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
                Routing.NONE,
                Map.of(),
                null);
    }

    public int mounted() {
        return routing.matched;
    }

    public Map<String, List<String>> parameters() {
        return routing.parameters;
    }

    /** The part of the path that is left to route, as sent: empty, or beginning with a slash. */
    public String rest() {
        return Targets.rawPath(target).substring(routing.matched);
    }

    public View withTarget(String newTarget) {
        return new View(newTarget, authority, secure, remoteAddress, new Routing(0, "", parameters()), headers, body);
    }

    public View withClient(SocketAddress address, boolean isSecure, String newAuthority) {
        return new View(target, newAuthority, isSecure, address, routing, headers, body);
    }

    public View withHeader(String name, List<String> values) {
        Map<String, List<String>> more = new LinkedHashMap<>(headers);
        more.put(name.toLowerCase(Locale.ROOT), values);
        return new View(target, authority, secure, remoteAddress, routing, more, body);
    }

    public View withBody(BodyStream newBody) {
        return new View(target, authority, secure, remoteAddress, routing, headers, newBody);
    }

    public View routed(int matched, String pattern, Map<String, List<String>> allParameters) {
        String whole = routing.pattern.isEmpty() ? pattern : routing.pattern + pattern;
        Routing further = new Routing(routing.matched + matched, whole, allParameters);
        return new View(target, authority, secure, remoteAddress, further, headers, body);
    }

    /** {@code sent} as middleware has changed them. */
    public HttpHeaders over(HttpHeaders sent) {
        if (headers.isEmpty()) {
            return sent;
        }
        HttpHeaders changed = sent.copy();
        headers.forEach(changed::set);
        return changed;
    }
}
