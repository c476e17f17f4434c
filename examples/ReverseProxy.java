import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Block;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.Server;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * A reverse proxy that streams both ways, so a body of any size takes little memory and a slow reader holds back the
 * writer: {@code ./motet run examples/ReverseProxy.java http://localhost:8080 1234}. It does not pass on upgrades.
 */
public class ReverseProxy implements App {
    /** Headers about one connection, which a proxy does not pass on (RFC 9110, section 7.6.1). */
    private static final Set<String> HOP_BY_HOP = Set.of(
            "connection",
            "keep-alive",
            "proxy-connection",
            "proxy-authenticate",
            "proxy-authorization",
            "te",
            "transfer-encoding",
            "upgrade");

    private final Client client = Client.builder().maxRedirects(0).build();
    private final String upstream;

    public ReverseProxy(URI upstream) {
        this.upstream = upstream.toString().replaceFirst("/$", "");
    }

    public static void main(String[] args) throws IOException {
        if (args.length != 2) {
            System.err.println("Give the address of the server behind the proxy, and the port to listen on.");
            System.exit(2);
        }
        Server server = Server.builder()
                .listen("localhost", Integer.parseInt(args[1]))
                .start(new ReverseProxy(URI.create(args[0])));
        System.out.println(server.uri());
        server.await();
    }

    @Override
    public void handle(Request request) throws IOException {
        ClientRequest forwarded = forward(request);
        int first = request.body().read(); // with HTTP/2, no header tells whether there is a body
        if (first < 0) {
            try (ClientResponse response = reach(() -> client.send(forwarded))) {
                relay(response, request);
            }
            return;
        }
        try (ClientCall call = reach(() -> client.open(forwarded))) {
            spin(() -> upload(first, request, call.body()));
            relay(reach(call::response), request);
        }
    }

    private ClientRequest forward(Request request) {
        URI asked = request.uri();
        String target = asked.getRawPath() + (asked.getRawQuery() == null ? "" : "?" + asked.getRawQuery());
        ClientRequest forwarded = ClientRequest.of(request.method(), URI.create(upstream + target));
        for (Map.Entry<String, String> header : endToEnd(request.headers())) {
            // What a client claims about earlier hops is not passed on as this proxy's word.
            if (!header.getKey().matches("host|expect|forwarded|x-forwarded-.*")) {
                forwarded = forwarded.header(header.getKey(), header.getValue());
            }
        }
        return forwarded
                .header("X-Forwarded-For", ((InetSocketAddress) request.remoteAddress()).getHostString())
                .header("X-Forwarded-Host", asked.getRawAuthority())
                .header("X-Forwarded-Proto", asked.getScheme());
    }

    /** The client's faults fail the handler. A write that fails does not, since the answer may have come early. */
    private static void upload(int first, Request request, OutputStream out) throws IOException {
        byte[] buffer = new byte[32 * 1024];
        buffer[0] = (byte) first;
        for (int count = 1; count >= 0; count = request.body().read(buffer)) {
            try {
                out.write(buffer, 0, count);
            } catch (IOException upstreamStoppedReading) {
                return;
            }
        }
        out.close();
    }

    /** If a read fails, the response is left open, so that the client sees that it was cut off. */
    private static void relay(ClientResponse response, Request request) throws IOException {
        endToEnd(response.headers()).forEach(header -> request.addResponseHeader(header.getKey(), header.getValue()));
        OutputStream out = request.respondStreaming(response.status());
        byte[] buffer = new byte[32 * 1024];
        for (int count; (count = response.body().read(buffer)) >= 0; out.flush()) {
            out.write(buffer, 0, count);
        }
        response.trailers().forEach((name, values) -> request.setResponseTrailer(name, String.join(", ", values)));
    }

    private static List<Map.Entry<String, String>> endToEnd(Map<String, List<String>> headers) {
        Set<String> dropped = new HashSet<>(HOP_BY_HOP);
        for (String line : headers.getOrDefault("connection", List.of())) {
            dropped.addAll(List.of(line.toLowerCase(Locale.ROOT).split("\\s*,\\s*", -1)));
        }
        List<Map.Entry<String, String>> kept = new ArrayList<>();
        headers.forEach((name, values) -> {
            if (!dropped.contains(name)) {
                values.forEach(value -> kept.add(Map.entry(name, value)));
            }
        });
        return kept;
    }

    private static <T> T reach(Block<T, IOException> step) {
        try {
            return step.run();
        } catch (IOException e) {
            throw new StatusException(e instanceof SocketTimeoutException ? 504 : 502, "The server did not answer.", e);
        }
    }
}
