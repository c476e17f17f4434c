package dev.motet.http;

import static dev.motet.fiber.Fibers.sleepForever;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.sync.Event;
import dev.motet.testing.Logs;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a server's handlers and its owner are told when it begins to stop. */
class StoppingTest {
    @ParameterizedTest
    @ValueSource(strings = {"HTTP_1_1", "HTTP_2"})
    void eventStreamsEndAtOnceUnlessTheyAskToFinish(Client.Protocol protocol) throws Exception {
        Event<Boolean> mayFinish = new Event<>();
        Event<Boolean> handlerEnded = new Event<>();
        Server server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(ofDays(1))
                .bind();
        assertThat(server.isReady()).isFalse();
        server.start(Router.builder()
                .get("/endless", request -> {
                    try {
                        EventStream.open(request).send("one");
                        sleepForever();
                    } finally {
                        handlerEnded.signal(true);
                    }
                })
                .get("/finite", request -> {
                    EventStream events = EventStream.open(request).finishBeforeStop();
                    mayFinish.await();
                    events.send("last");
                })
                .build());
        try (Logs logs = new Logs();
                Client client = Client.builder().protocol(protocol).build()) {
            ClientResponse endless = client.get(server.uri().resolve("endless"));
            ClientResponse finite = client.get(server.uri().resolve("finite"));
            assertThat(server.isReady()).isTrue();

            Thread stopping = Thread.startVirtualThread(server::close);

            assertThat(endless.readText()).isEqualTo("data: one\n\n");
            handlerEnded.await();
            assertThat(server.isReady()).isFalse();
            mayFinish.signal(true);
            assertThat(finite.readText()).isEqualTo("data: last\n\n");
            stopping.join();
            assertThat(logs.messages()).noneMatch(message -> message.contains("failed"));
        }
    }
}
