package dev.motet.http;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.http.FrameClient.GOAWAY;
import static dev.motet.http.FrameClient.RESET;
import static dev.motet.http.FrameClient.WINDOW_UPDATE;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.FrameClient.Reply;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import dev.motet.testing.Waits;
import io.netty.handler.codec.http2.Http2Error;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an HTTP/2 client cannot make the server do. */
class Http2LimitsTest extends Http2Fixture {
    Http2LimitsTest() {
        super(Transport.available().getFirst(), false);
    }

    @Test
    void eachSizeHasItsStatus() throws Exception {
        settings.maxRequestLineBytes(1_000).maxHeaderBytes(2_000).maxBodyBytes(5);
        FrameClient client = open(Samples::echo);
        assertThat(client.get(1, "/" + "a".repeat(1_000)).reply(1).status()).isEqualTo(414);
        assertThat(client.get(3, "/", "x: " + "a".repeat(2_000)).reply(3).status())
                .isEqualTo(431);
        assertThat(client.get(5, "/", "x: " + "a".repeat(3_100)).reply(5).status())
                .isEqualTo(431);
        assertThat(client.post(7, "/", "content-length: 6").reply(7).status()).isEqualTo(413);
        assertThat(client.post(9, "/").data(9, "123456", false).reply(9).status())
                .isEqualTo(413);
        assertThat(client.post(11, "/").data(11, "12345", true).reply(11).body())
                .isEqualTo("12345");
    }

    @Test
    void theDefaultsLetLargeHeadersIn() throws Exception {
        FrameClient client = open(request ->
                request.respond("" + request.header("x").orElseThrow().length()));
        assertThat(client.get(1, "/", "x: " + "~".repeat(60_000)).reply(1).body())
                .isEqualTo("60000");
    }

    @Test
    void aBlockOfFieldsFarOverTheLimitEndsTheConnection() throws Exception {
        settings.maxRequestLineBytes(100).maxHeaderBytes(1_000);
        FrameClient client = open(Samples::echo).get(1, "/", "x: " + "a".repeat(10_000));
        assertThat(client.await(GOAWAY, 0).error()).isEqualTo(Http2Error.PROTOCOL_ERROR);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStreamBeyondTheLimitIsRefused(boolean acknowledged) throws Exception {
        settings.maxStreams(2);
        FrameClient client = open(this::answerOrHang);
        if (acknowledged) {
            client.acknowledgeSettings();
        }
        client.get(1, "/hang").get(3, "/hang").post(5, "/").data(5, "x", true);
        assertThat(client.reply(5).reset()).isEqualTo(Http2Error.REFUSED_STREAM);
        assertThat(client.send(RESET, 1, 8).get(7, "/").reply(7).body()).isEqualTo("here");
    }

    @Test
    void aHandlerThatIgnoresItsResetStillCounts() throws Exception {
        settings.maxStreams(1);
        Channel<String> go = Channel.unbounded();
        FrameClient client = open(request -> {
            shield(() -> {
                events.send(request.path());
                go.receive();
            });
            request.respond(200);
        });
        client.get(1, "/first");
        assertThat(events.receive()).isEqualTo("/first");
        client.send(RESET, 1, 8).get(3, "/second").catchUp();
        client.catchUp();
        events.send("releasing");
        go.send("first");
        go.send("second");
        assertThat(List.of(events.receive(), events.receive())).containsExactly("releasing", "/second");
    }

    @ParameterizedTest
    @ValueSource(ints = {RESET, WINDOW_UPDATE})
    void tooManyResetsEndTheConnectionWhoeverSendsThem(int frame) throws Exception {
        settings.maxResets(5);
        FrameClient client = open(request -> sleepForever());
        for (int stream = 1; stream <= 11; stream += 2) {
            client.get(stream, "/").send(frame, stream, frame == RESET ? 8 : Integer.MAX_VALUE);
        }
        assertThat(client.await(GOAWAY, 0).error()).isEqualTo(Http2Error.ENHANCE_YOUR_CALM);
    }

    @Test
    void theRestOfARefusedUploadDoesNotCountAsResets() throws Exception {
        settings.maxResets(2);
        FrameClient client = open(request -> request.respond(401, "no"));
        client.post(1, "/").await(RESET, 1);
        for (int frames = 0; frames < 10; frames++) {
            client.data(1, "on its way", false);
        }
        assertThat(client.get(3, "/").reply(3).status()).isEqualTo(401);
    }

    @Test
    void aBodyThatStallsGets408() throws Exception {
        settings.bodyTimeout(ofMillis(100));
        assertThat(open(Samples::echo).post(1, "/").reply(1).status()).isEqualTo(408);
    }

    @ParameterizedTest
    @ValueSource(ints = {70_000, 1_000_000})
    void aResponseThatGetsNoWindowIsResetWhetherOrNotItsHandlerHasReturned(int size) throws Exception {
        settings.writeTimeout(ofMillis(200));
        Reply reply =
                open(request -> request.respond(new byte[size])).get(1, "/").reply(1);
        assertThat(reply.reset()).isEqualTo(Http2Error.CANCEL);
    }

    @Test
    void aWriteToALostStreamSaysWhyItWasLost() throws Exception {
        settings.writeTimeout(ofMillis(200));
        FrameClient client = open(request -> shield(() -> {
            try {
                request.respond(new byte[1_000_000]);
            } catch (IOException lost) {
                events.send(String.valueOf(lost.getMessage()));
            }
        }));
        client.get(1, "/");
        assertThat(events.receive()).contains("200 ms (writeTimeout)");
    }

    @Test
    void aClientThatDoesNotReadItsSocketLosesItsHandler() throws Exception {
        settings.writeTimeout(ofMillis(200));
        FrameClient client = open(request -> {
            OutputStream out = request.respondStreaming();
            try {
                for (int megabytes = 0; megabytes < 500; megabytes++) {
                    out.write(new byte[1_000_000]);
                }
                events.send("all written");
            } finally {
                shield(() -> events.send("ended"));
            }
        });
        client.send(WINDOW_UPDATE, 0, 1 << 30).get(1, "/").send(WINDOW_UPDATE, 1, 1 << 30);
        assertThat(events.receive()).isEqualTo("ended");
    }

    @Test
    void anIdleConnectionIsSentAwayAndABusyOneIsNot() throws Exception {
        settings.idleTimeout(ofSeconds(1));
        FrameClient busy = open(this::answerOrHang).get(1, "/hang");
        events.receive();
        FrameClient idle = frames();
        assertThat(idle.await(GOAWAY, 0).error()).isEqualTo(Http2Error.NO_ERROR);
        idle.awaitEnd();
        assertThat(busy.catchUp()).noneMatch(frame -> frame.type() == GOAWAY);
    }

    @Test
    void aConnectionBeyondTheLimitGets503AndIsSentAway() throws Exception {
        settings.maxConnections(1);
        open(this::answerOrHang).catchUp();
        FrameClient second = frames().get(1, "/");
        assertThat(second.reply(1).status()).isEqualTo(503);
        second.await(GOAWAY, 0);
    }

    @Test
    void randomStepsNeverLeaveAHandlerBehindOrMixUpBodies() throws Exception {
        AtomicInteger running = new AtomicInteger();
        FrameClient client = open(request -> {
            running.incrementAndGet();
            try {
                Samples.echo(request);
            } finally {
                running.decrementAndGet();
            }
        });
        client.acknowledgeSettings().send(WINDOW_UPDATE, 0, 1 << 30);
        Random random = new Random(7);
        TreeMap<Integer, String> sent = new TreeMap<>();
        for (int step = 0, next = 1; step < 1_000 || !sent.isEmpty(); step++) {
            if (step < 1_000 && sent.size() < 1 + random.nextInt(20)) {
                client.post(next, "/");
                sent.put(next, "");
                next += 2;
                continue;
            }
            int stream = List.copyOf(sent.keySet()).get(random.nextInt(sent.size()));
            String piece = Integer.toString(step).repeat(random.nextInt(50));
            switch (random.nextInt(6)) {
                case 0 -> {
                    client.send(RESET, stream, 8);
                    sent.remove(stream);
                }
                case 1 ->
                    assertThat(client.data(stream, piece, true).reply(stream).body())
                            .isEqualTo(sent.remove(stream) + piece);
                default -> {
                    client.data(stream, piece + ".", false);
                    sent.merge(stream, piece + ".", String::concat);
                }
            }
        }
        client.catchUp();
        Waits.until(() -> running.get() == 0);
    }
}
