package dev.motet.http.sse;

import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.http.Served;
import dev.motet.http.middleware.Compression;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EventStreamTest extends Served {
    private static HttpResponse<Stream<String>> listen(HttpClient client, URI uri) throws Exception {
        return client.send(
                HttpRequest.newBuilder(uri)
                        .version(HttpClient.Version.HTTP_1_1)
                        .header("Accept-Encoding", "gzip")
                        .build(),
                HttpResponse.BodyHandlers.ofLines());
    }

    @Test
    void headersComeAtOnceAndEachEventAsItIsSent() throws Exception {
        Channel<String> news = Channel.unbounded();
        CountDownLatch ended = new CountDownLatch(1);
        serve(Compression.defaults().around(request -> {
            try (EventStream events = EventStream.open(request, Duration.ofDays(1))) {
                for (String item : news) {
                    events.send(item);
                }
            } finally {
                ended.countDown();
            }
        }));
        try (HttpClient client = HttpClient.newHttpClient()) {
            HttpResponse<Stream<String>> response = listen(client, uri());
            assertThat(response.headers().firstValue("content-type")).contains("text/event-stream");
            Iterator<String> lines = response.body().iterator();
            for (String item : List.of("one", "two")) {
                news.send(item);
                assertThat(List.of(lines.next(), lines.next())).containsExactly("data: " + item, "");
            }
            news.close();
            assertThat(lines.hasNext()).isFalse();
            ended.await();
        }
    }

    @Test
    void heartbeatsFindAClientThatHasGone() throws Exception {
        CountDownLatch ended = new CountDownLatch(1);
        serve(request -> {
            try {
                EventStream.open(request, Duration.ofMillis(1));
                sleepForever();
            } finally {
                ended.countDown();
            }
        });
        try (HttpClient client = HttpClient.newHttpClient();
                Stream<String> lines = listen(client, uri()).body()) {
            assertThat(lines.findFirst()).contains(":");
        }
        ended.await();
    }

    @Test
    void textCannotForgeAFieldOrAnEvent() throws IOException {
        serve(request -> {
            EventStream events = EventStream.open(request, Duration.ofDays(1));
            events.send(ServerEvent.of("a\r\n\rid: 9\n")
                    .type("t")
                    .id(events.lastEventId().orElse("") + "!")
                    .retry(Duration.ofSeconds(1)));
        });
        assertThat(get("/", "Last-Event-ID: é").text())
                .isEqualTo("event: t\nid: é!\nretry: 1000\ndata: a\ndata: \ndata: id: 9\ndata: \n\n");
        assertThatIllegalArgumentException().isThrownBy(() -> ServerEvent.of("").type("a\nb"));
    }

    @Test
    void eventsFromManyFibersStayWhole() throws IOException {
        serve(request -> {
            EventStream events = EventStream.open(request, Duration.ofDays(1));
            scope(() -> "abcd"
                    .chars()
                    .forEach(c -> spin(() -> events.send(Character.toString(c).repeat(300_000)))));
        });
        assertThat(get("/").text().split("\n\n"))
                .hasSize(4)
                .allMatch(event -> event.chars().skip(6).distinct().count() == 1);
    }

    @Test
    void aHeadRequestDoesNotStartAnEndlessHandler() throws IOException {
        serve(request -> {
            EventStream.open(request);
            sleepForever();
        });
        assertThat(call("HEAD /", new byte[0]).status()).isEqualTo(200);
    }
}
