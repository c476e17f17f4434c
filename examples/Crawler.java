import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;

import com.sun.net.httpserver.HttpServer;
import dev.motet.fiber.Throttler;
import dev.motet.sync.Semaphore;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Crawls a small site of its own, three pages at a time and twenty a second: {@code ./motet run examples/Crawler.java}.
 */
public class Crawler {
    static final Pattern LINK = Pattern.compile("href=\"(/[\\w/]*)\"");

    final Throttler throttler = Throttler.perSecond(20);
    final Semaphore connections = new Semaphore(3);

    /** Fibers of one loop run one at a time, so this needs no lock. */
    final Set<URI> seen = new HashSet<>();

    void crawl(HttpClient client, URI page) throws Exception {
        if (!seen.add(page)) {
            return;
        }
        HttpRequest request = HttpRequest.newBuilder(page).build();
        HttpResponse<String> response = connections.withPermit(() -> throttler.run(
                () -> cancelAfter(ofSeconds(30), () -> client.send(request, HttpResponse.BodyHandlers.ofString()))));
        IO.println(response.statusCode() + " " + page.getPath());
        scope(() -> LINK.matcher(response.body())
                .results()
                .forEach(link -> spin(() -> crawl(client, page.resolve(link.group(1))))));
    }

    /** Page n links to the first, to 2n and to 2n + 1. There are six. */
    HttpServer startSite() throws IOException {
        HttpServer site = HttpServer.create(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), 0), 0);
        for (int n = 1; n <= 6; n++) {
            byte[] page = (n > 3 ? List.of(1) : List.of(1, 2 * n, 2 * n + 1))
                    .stream()
                            .map(target -> "<a href=\"/" + target + "\">page " + target + "</a>")
                            .collect(Collectors.joining())
                            .getBytes(UTF_8);
            site.createContext("/" + n, exchange -> {
                try (exchange) {
                    exchange.sendResponseHeaders(200, page.length);
                    exchange.getResponseBody().write(page);
                }
            });
        }
        site.start();
        return site;
    }

    void main() throws Exception {
        HttpServer site = startSite();
        try (HttpClient client = HttpClient.newHttpClient()) {
            run(() -> crawl(
                    client, URI.create("http://127.0.0.1:" + site.getAddress().getPort() + "/1")));
            IO.println("visited " + seen.size() + " pages");
        } finally {
            site.stop(0);
        }
    }
}
