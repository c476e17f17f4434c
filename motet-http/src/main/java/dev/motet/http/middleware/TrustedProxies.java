package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.request.View;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Hosts;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A middleware that believes what the listed proxies say about the client in their forwarding headers. Behind it,
 * {@link Request#remoteAddress}, {@link Request#isSecure}, {@link Request#host} and {@link Request#uri} describe the
 * request as the client made it. Without it, and on connections from anywhere else, forwarding headers are ignored.
 * Immutable.
 *
 * <p>The client is the nearest hop that is not a listed proxy, so what it claims of hops before it is ignored. Choose
 * the factory for the headers that your proxy writes: it passes the other kind on just as a client sent it.
 */
public final class TrustedProxies implements Middleware {
    private static final int MAX_HOPS = 32;

    /** One proxy's description of the request that it got. Each part is empty if it does not say. */
    private record Hop(String client, String scheme, String host) {}

    private final List<Subnet> proxies;
    private final Function<Request, List<Hop>> hops;

    private TrustedProxies(String[] proxies, Function<Request, List<Hop>> hops) {
        if (proxies.length == 0) {
            throw new IllegalArgumentException("Name at least one proxy, such as 127.0.0.1 or 10.0.0.0/8.");
        }
        this.proxies = Stream.of(proxies).map(Subnet::parse).toList();
        this.hops = hops;
    }

    /**
     * Reads {@code X-Forwarded-For}, and the last {@code X-Forwarded-Proto} and {@code X-Forwarded-Host}. The proxy must
     * set or remove all three.
     *
     * @param proxies addresses and subnets, such as {@code ::1} and {@code 10.0.0.0/8}
     * @throws IllegalArgumentException if there is none, or one is malformed
     */
    public static TrustedProxies xForwarded(String... proxies) {
        return new TrustedProxies(proxies, request -> {
            String scheme = last(request, "x-forwarded-proto");
            String host = last(request, "x-forwarded-host");
            List<String> clients = HeaderValue.items(request.headers("x-forwarded-for"));
            return (clients.isEmpty() ? List.of("") : clients)
                    .stream().map(client -> new Hop(client, scheme, host)).toList();
        });
    }

    /** Like {@link #xForwarded}, but reads {@code Forwarded} (RFC 7239). */
    public static TrustedProxies forwarded(String... proxies) {
        // Split at every comma, quoted or not, so that a quote left open by the client cannot swallow the proxy's part.
        return new TrustedProxies(
                proxies,
                request -> HeaderValue.items(request.headers("forwarded")).stream()
                        .map(element -> HeaderValue.parse(";" + element).parameters())
                        .map(said -> new Hop(
                                said.getOrDefault("for", ""),
                                said.getOrDefault("proto", ""),
                                said.getOrDefault("host", "")))
                        .toList());
    }

    private static String last(Request request, String header) {
        List<String> items = HeaderValue.items(request.headers(header));
        return items.isEmpty() ? "" : items.getLast();
    }

    @Override
    public App wrap(Next next) {
        return request -> next.handle(isProxy(request.remoteAddress()) ? asClientSentIt(request) : request);
    }

    private Request asClientSentIt(Request request) {
        View view = Requests.view(request);
        List<Hop> nearestFirst = hops.apply(request).reversed();
        for (Hop hop : nearestFirst.subList(0, Math.min(MAX_HOPS, nearestFirst.size()))) {
            InetSocketAddress client = address(hop.client);
            view = view.withClient(
                    client != null ? client : view.remoteAddress(),
                    hop.scheme.isEmpty() ? view.secure() : hop.scheme.matches("(?i)https|wss"),
                    Hosts.isValid(hop.host) ? hop.host : view.authority());
            if (!isProxy(client)) {
                break;
            }
        }
        return Requests.withView(request, view);
    }

    private boolean isProxy(@Nullable SocketAddress address) {
        return address instanceof InetSocketAddress socket
                && !socket.isUnresolved()
                && proxies.stream().anyMatch(subnet -> subnet.contains(socket.getAddress()));
    }

    /** Null for "unknown", a made-up name or anything else that is not an address. Nothing is looked up. */
    private static @Nullable InetSocketAddress address(String node) {
        boolean bareIpv6 = !node.startsWith("[") && node.indexOf(':') != node.lastIndexOf(':');
        try {
            return bareIpv6
                    ? new InetSocketAddress(InetAddress.ofLiteral(node), 0)
                    : new InetSocketAddress(InetAddress.ofLiteral(Hosts.name(node)), Math.max(0, Hosts.port(node)));
        } catch (IllegalArgumentException e) {
            return null;
        }
    }
}
