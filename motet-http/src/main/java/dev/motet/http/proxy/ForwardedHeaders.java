package dev.motet.http.proxy;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.View;
import dev.motet.http.response.ResponseFields;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Hosts;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/** The rules for which headers a proxy passes on (RFC 9110, section 7.6), and which it adds. */
final class ForwardedHeaders {
    /** More proxies than this in a row are taken for a loop. */
    private static final int MAX_HOPS = 16;

    private static final Set<String> HOP_BY_HOP = Set.of(
            "connection",
            "keep-alive",
            "proxy-connection",
            "proxy-authenticate",
            "proxy-authentication-info",
            "proxy-authorization",
            "te",
            "transfer-encoding",
            "upgrade",
            "http2-settings",
            "alt-svc");

    private ForwardedHeaders() {}

    /** Gives {@code action} each field that is not about one connection, with its name in lower case. */
    static void forEachEndToEnd(HttpHeaders fields, BiConsumer<String, String> action) {
        Set<String> listed = new HashSet<>();
        HeaderValue.items(fields.getAll("connection")).forEach(name -> listed.add(name.toLowerCase(Locale.ROOT)));
        for (Map.Entry<String, String> field : fields) {
            String name = field.getKey().toLowerCase(Locale.ROOT);
            if (!HOP_BY_HOP.contains(name) && !listed.contains(name)) {
                action.accept(name, field.getValue());
            }
        }
    }

    /** Whether the request is for the proxy itself: {@code OPTIONS *}, or one that may be forwarded no further. */
    static boolean endsHere(Request request) {
        return request.target().equals("*") || hopsLeft(request) == 0;
    }

    private static int hopsLeft(Request request) {
        return request.method().equals("OPTIONS") || request.method().equals("TRACE")
                ? request.header("max-forwards")
                        .filter(count -> count.matches("[0-9]{1,9}"))
                        .map(Integer::parseInt)
                        .orElse(-1)
                : -1;
    }

    /** The headers to send upstream, except for those that frame the body. */
    static HttpHeaders of(Request request, boolean keepsHost) {
        if (HeaderValue.items(request.headers("via")).size() >= MAX_HOPS) {
            throw new StatusException(
                    508, "The request has passed through " + MAX_HOPS + " proxies, which must be a loop.");
        }
        View view = Requests.view(request);
        if (!Hosts.isValid(view.authority())) {
            throw new StatusException(400, "The host is malformed. Send a name or an address, and an optional port.");
        }
        HttpHeaders fields = ResponseFields.create();
        Exchange exchange = Requests.exchange(request);
        forEachEndToEnd(exchange.headers(), (name, value) -> {
            if (!isReplaced(name, view)) {
                fields.add(name, value);
            }
        });
        if (keepsHost) {
            fields.set("host", view.authority());
        }
        describeClient(fields, view, exchange);
        fields.add("via", request.protocol().substring("HTTP/".length()) + " motet");
        if (hopsLeft(request) > 0) {
            fields.setInt("max-forwards", hopsLeft(request) - 1);
        }
        if (exchange.headers().containsValue("te", "trailers", true)) {
            fields.set("te", "trailers");
            fields.add("connection", "te");
        }
        view.headers().forEach((name, values) -> {
            if (!HOP_BY_HOP.contains(name)) {
                fields.set(name, values);
            }
        });
        return fields.remove("content-length");
    }

    /** Whether the proxy or its middleware alone may send this. Many servers read an underscore in a name as a hyphen. */
    static boolean isReplaced(String lowerCaseName, View view) {
        String name = lowerCaseName.replace('_', '-');
        return switch (name) {
            case "host", "expect", "forwarded", "x-real-ip", "proxy" -> true;
            default -> name.startsWith("x-forwarded-") || view.headers().containsKey(name);
        };
    }

    /** Behind a trusted proxy, the client is the one that it named, and that proxy is a further hop. */
    private static void describeClient(HttpHeaders fields, View view, Exchange exchange) {
        String scheme = view.secure() ? "https" : "http";
        String client = address(view.remoteAddress());
        String hops = client;
        String forwarded = "for=" + node(client) + ";proto=" + scheme + ";host=\"" + view.authority() + "\"";
        if (!view.remoteAddress().equals(exchange.remoteAddress())) {
            String peer = address(exchange.remoteAddress());
            hops += ", " + peer;
            forwarded += ", for=" + node(peer);
        }
        fields.add("x-forwarded-for", hops)
                .add("x-forwarded-proto", scheme)
                .add("x-forwarded-host", view.authority())
                .add("forwarded", forwarded);
    }

    private static String address(SocketAddress address) {
        if (!(address instanceof InetSocketAddress socket) || socket.isUnresolved()) {
            return "unknown";
        }
        return NetUtil.toAddressString(socket.getAddress());
    }

    /** RFC 7239, section 6. */
    private static String node(String address) {
        return address.contains(":") ? "\"[" + address + "]\"" : address;
    }
}
