package dev.motet.http.client;

import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Served;
import dev.motet.http.routing.Router;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** Requests that wait for a slot, and what a listener is told. */
class QueueTest extends Served {
    private static final App HOLDING = request -> {
        request.respondStreaming().flush();
        sleepForever();
    };

    @Test
    void aWaitForASlotIsLoggedCountedAndBounded() throws Exception {
        serve(HOLDING);
        try (Client client =
                Client.builder().maxRequestsPerOrigin(1).maxQueuedPerOrigin(1).build()) {
            Fibers.run(() -> {
                ClientResponse first = client.get(uri());
                Fiber<ClientResponse> second = spin(() -> client.get(uri()));
                while (client.queuedRequests() == 0) {
                    snooze();
                }
                assertThatExceptionOfType(SocketTimeoutException.class)
                        .isThrownBy(() -> client.get(uri()))
                        .withMessageContaining("maxQueuedPerOrigin");
                first.close();
                second.await().close();
                assertThat(client.queuedRequests()).isZero();
            });
        }
        logs.await("further ones wait for a slot");
        try (Client client = Client.builder()
                .maxRequestsPerOrigin(1)
                .queueTimeout(ofMillis(1))
                .build()) {
            Fibers.run(() -> {
                try (ClientResponse _ = client.get(uri())) {
                    assertThatExceptionOfType(SocketTimeoutException.class)
                            .isThrownBy(() -> client.get(uri()))
                            .withMessageContaining("queueTimeout");
                }
            });
        }
        logs.await("further ones wait for a slot");
    }

    @Test
    void aListenerChangesEachRequestAndLearnsHowEachEnded() throws IOException {
        serve(Router.builder()
                .get("/old", request -> request.redirect("/new"))
                .get("/new", request -> request.respond(request.headers("X-Hop").toString()))
                .post("/never", _ -> sleepForever())
                .build());
        List<String> told = new CopyOnWriteArrayList<>();
        ClientListener listener = (request, outcome) -> {
            outcome.whenComplete((status, failure) ->
                    told.add(failure == null ? "" + status : failure.getClass().getSimpleName()));
            return request.header("X-Hop", request.uri().getPath());
        };
        try (Client client = Client.builder().listener(listener).build()) {
            assertThat(client.get(uri().resolve("old")).readText()).isEqualTo("[/new]");
            client.open(ClientRequest.post(uri().resolve("never"))).close();
        }
        assertThat(told).containsExactly("302", "200", "CancellationException");
    }
}
