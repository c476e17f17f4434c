package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Loop;
import dev.motet.http.bridge.Servers;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.netty.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** One handler computes until it is told to stop, so whoever is answered meanwhile did not wait for it. */
@ParameterizedClass
@MethodSource("transports")
class BusyLoopTest extends Http2Fixture {
    private final Set<Loop> answeredOn = ConcurrentHashMap.newKeySet();
    private final AtomicInteger answered = new AtomicInteger();
    private volatile Loop busy;
    private volatile boolean released;

    BusyLoopTest(Transport transport) {
        super(transport, false);
    }

    static List<Transport> transports() {
        return Transport.available();
    }

    @AfterEach
    void release() {
        released = true;
    }

    private void handle(Request request) throws IOException {
        if (request.path().equals("/busy")) {
            busy = Loop.current().orElseThrow();
            while (!released) {
                Thread.onSpinWait();
            }
            request.respond("done");
        } else {
            answeredOn.add(Loop.current().orElseThrow());
            answered.incrementAndGet();
            try (InputStream body = request.body()) {
                request.respond("here" + new String(body.readAllBytes(), UTF_8));
            }
        }
    }

    private void awaitBusy() {
        while (busy == null) {
            Thread.yield();
        }
        answeredOn.clear();
    }

    @Test
    void oldAndNewConnectionsAreServedElsewhere() throws IOException {
        RawClient hog = serve(this::handle);
        List<RawClient> others = new ArrayList<>();
        for (int i = 0; i < 6; i++) {
            others.add(client());
            others.getLast().get("/");
        }
        hog.send(Hoarder.get("/busy"));
        awaitBusy();
        String large = "x".repeat(300_000);
        for (RawClient other : others) {
            assertThat(other.get("/").body()).isEqualTo("here");
            assertThat(other.send("POST / HTTP/1.1\r\nHost: test\r\nContent-Length: 300000\r\n\r\n" + large)
                            .reply()
                            .body())
                    .isEqualTo("here" + large);
            assertThat(client().get("/").body()).isEqualTo("here");
        }
        assertThat(answeredOn).hasSize(1).doesNotContain(busy);

        released = true;
        assertThat(hog.reply().body()).isEqualTo("done");
        for (RawClient other : others) {
            assertThat(other.get("/").body()).isEqualTo("here");
        }
    }

    @Test
    void streamsThatCameWithItOrAfterItAreServedOnce() throws IOException {
        FrameClient frames = open(this::handle);
        frames.get(1, "/").reply(1);
        frames.get(3, "/busy");
        for (int id = 5; id < 45; id += 2) {
            frames.get(id, "/");
        }
        for (int id = 5; id < 45; id += 2) {
            assertThat(frames.reply(id).body()).isEqualTo("here");
        }
        released = true;
        assertThat(frames.reply(3).body()).isEqualTo("done");
        frames.get(45, "/").reply(45);
        assertThat(answered).hasValue(22);
    }

    @Test
    void everyProtocolIsServed() throws Exception {
        settings.listen("127.0.0.1", 0, CA.serverTls());
        RawClient hog = serve(this::handle);
        List<Asker> askers = new ArrayList<>();
        try {
            for (Asker.Way way : Asker.Way.available().toList()) {
                for (int loop = 0; loop < 2; loop++) {
                    askers.add(new Asker(way, server));
                    askers.getLast().get("/").text();
                }
            }
            hog.send(Hoarder.get("/busy"));
            awaitBusy();
            for (Asker asker : askers) {
                assertThat(asker.get("/").text()).isEqualTo("here");
            }
        } finally {
            released = true;
            askers.forEach(Asker::close);
        }
    }

    @Test
    void withOneLoopRequestsWaitButClientsAreStillAccepted() throws Exception {
        settings.loops(1).maxConnections(2);
        RawClient hog = serve(this::handle).send(Hoarder.get("/busy"));
        awaitBusy();
        RawClient waiting = client().send(Hoarder.get("/"));
        client();
        Budget budget = Servers.capacityOf(server).budget();
        while (budget.refusals(Resource.CONNECTIONS) == 0) {
            Thread.yield();
        }
        assertThat(answered).hasValue(0);
        released = true;
        assertThat(hog.reply().body()).isEqualTo("done");
        assertThat(waiting.reply().body()).isEqualTo("here");
        assertThat(answeredOn).containsExactly(busy);
    }
}
