package dev.motet.http;

import static dev.motet.http.FrameClient.ACK;
import static dev.motet.http.FrameClient.DATA;
import static dev.motet.http.FrameClient.GOAWAY;
import static dev.motet.http.FrameClient.HEADERS;
import static dev.motet.http.FrameClient.LARGEST_FRAME;
import static dev.motet.http.FrameClient.PING;
import static dev.motet.http.FrameClient.RESET;
import static dev.motet.http.FrameClient.WINDOW_UPDATE;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.FrameClient.Frame;
import dev.motet.http.FrameClient.Reply;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import io.netty.handler.codec.http2.Http2Error;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** HTTP/2, frame by frame. */
@ParameterizedClass
@MethodSource("ways")
class Http2Test extends Http2Fixture {
    private static final int INITIAL_WINDOW = 65_535;

    Http2Test(Transport transport, boolean byteByByte) {
        super(transport, byteByByte);
    }

    @Test
    void theAppSeesTheAuthorityAsHostAndAllCookiesInOneLine() throws Exception {
        Reply reply = open(request ->
                        request.respond(request.headers("Host") + " " + request.headers("Cookie") + request.target()))
                .get(1, "/a?b", "cookie: a=1", "cookie: b=2")
                .reply(1);
        assertThat(reply.body()).isEqualTo("[test] [a=1; b=2]/a?b");
    }

    @Test
    void responseFieldsGoInLowerCaseWithoutThoseAboutTheConnection() throws Exception {
        Reply reply = open(request -> request.addResponseHeader("Set-Cookie", "a=1; Expires=Wed, 21 Oct 2026")
                        .addResponseHeader("Set-Cookie", "b=2")
                        .setResponseHeader("Keep-Alive", "timeout=5")
                        .respond(201, "made"))
                .get(1, "/")
                .reply(1);
        assertThat(reply.fields())
                .filteredOn(field -> !field.startsWith("date: "))
                .containsExactly(
                        ":status: 201",
                        "content-type: text/plain; charset=utf-8",
                        "content-length: 4",
                        "set-cookie: a=1; Expires=Wed, 21 Oct 2026",
                        "set-cookie: b=2");
    }

    @Test
    void streamsDoNotWaitForEachOther() throws Exception {
        FrameClient client = open(this::answerOrHang).get(1, "/hang").get(3, "/");
        assertThat(client.reply(3).body()).isEqualTo("here");
    }

    @Test
    void aResetCancelsItsHandlerAndNoOther() throws Exception {
        FrameClient client = open(this::answerOrHang).get(1, "/hang").get(3, "/hang");
        assertThat(List.of(events.receive(), events.receive())).containsOnly("handling");
        client.send(RESET, 1, 8);
        assertThat(events.receive()).isEqualTo("cancelled");
        assertThat(client.get(5, "/").reply(5).body()).isEqualTo("here");
        events.send("nothing since");
        assertThat(events.receive()).isEqualTo("nothing since");
    }

    @Test
    void aClientThatGoesAwayCancelsItsHandlers() throws Exception {
        FrameClient client = open(this::answerOrHang).get(1, "/hang");
        events.receive();
        client.catchUp(); // with nothing unread, closing sends no reset
        client.close();
        assertThat(events.receive()).isEqualTo("cancelled");
    }

    @Test
    void aClientThatHalfClosesGetsItsAnswer() throws Exception {
        FrameClient client = open(request -> request.respond(events.receive())).get(1, "/");
        client.socket.shutdownOutput();
        client.await(GOAWAY, 0);
        events.send("late");
        assertThat(client.reply(1).body()).isEqualTo("late");
        client.awaitEnd();
    }

    @Test
    void aHandlerThatHasAnsweredOutlivesTheConnection() throws Exception {
        Channel<String> go = Channel.unbounded();
        FrameClient client = open(request -> {
            request.respond("done");
            events.send(go.receive());
        });
        client.get(1, "/").reply(1);
        client.socket.shutdownOutput();
        client.awaitEnd();
        go.send("still running");
        assertThat(events.receive()).isEqualTo("still running");
    }

    @Test
    void aResponseWaitsForTheClientsWindow() throws Exception {
        FrameClient client = open(request -> {
            request.respond("x".repeat(300_000));
            events.send("returned");
        });
        client.get(1, "/").await(HEADERS, 1);
        int got = 0;
        while (got < INITIAL_WINDOW) {
            got += client.await(DATA, 1).payload().capacity();
        }
        assertThat(got).isEqualTo(INITIAL_WINDOW);
        assertThat(client.catchUp()).noneMatch(frame -> frame.type() == DATA);
        events.send("opening");
        client.send(WINDOW_UPDATE, 0, 1 << 20).send(WINDOW_UPDATE, 1, 1 << 20);
        assertThat(client.reply(1).body()).hasSize(300_000 - INITIAL_WINDOW);
        assertThat(List.of(events.receive(), events.receive())).containsExactly("opening", "returned");
    }

    @Test
    void smallResponsesShareTheConnectionsWindowAndMayBeSplitByIt() throws Exception {
        FrameClient client = open(request -> request.respond("x".repeat(8_000)));
        for (int stream = 1; stream < 17; stream += 2) {
            assertThat(client.get(stream, "/").reply(stream).body()).hasSize(8_000);
        }
        int left = INITIAL_WINDOW - 8 * 8_000;
        assertThat(client.get(17, "/").await(DATA, 17).payload().capacity()).isEqualTo(left);
        client.get(19, "/").await(HEADERS, 19);
        assertThat(client.send(RESET, 19, 8).catchUp()).noneMatch(frame -> frame.type() == DATA);
        client.send(WINDOW_UPDATE, 0, 1 << 20);
        assertThat(client.reply(17).body()).hasSize(8_000 - left);
        assertThat(client.get(21, "/").reply(21).body()).hasSize(8_000);
        assertThat(client.catchUp()).noneMatch(frame -> frame.stream() == 19);
    }

    @Test
    void aBodyGetsMoreWindowOnlyAsItIsRead() throws Exception {
        FrameClient client = open(request -> {
            if (request.method().equals("POST")) {
                events.receive();
            }
            request.respond("" + request.body().readAllBytes().length);
        });
        client.acknowledgeSettings().post(1, "/");
        for (int frames = 0; frames < 32; frames++) {
            client.send(DATA, 0, 1, new byte[LARGEST_FRAME]);
        }
        assertThat(client.get(3, "/").reply(3).body()).isEqualTo("0");
        assertThat(client.catchUp()).noneMatch(frame -> frame.stream() == 1);
        events.send("read");
        client.await(WINDOW_UPDATE, 1);
        assertThat(client.data(1, "x", true).reply(1).body()).isEqualTo("" + (32 * LARGEST_FRAME + 1));
    }

    @Test
    void bodiesThatAreNeverReadDoNotUseUpTheConnectionsWindow() throws Exception {
        FrameClient client = open(request -> request.respond(401)).acknowledgeSettings();
        long window = INITIAL_WINDOW;
        for (int stream = 1; stream < 40; stream += 2) {
            client.post(stream, "/", "content-length: " + 20 * LARGEST_FRAME);
            for (int frames = 20; frames > 0; frames--, window -= LARGEST_FRAME) {
                while (window < LARGEST_FRAME) {
                    window += client.await(WINDOW_UPDATE, 0).payload().getInt(0);
                }
                client.send(DATA, frames == 1 ? FrameClient.END_STREAM : 0, stream, new byte[LARGEST_FRAME]);
            }
            assertThat(client.reply(stream).status()).isEqualTo(401);
        }
    }

    @Test
    void trailersPassBothWays() throws Exception {
        FrameClient client = open(Samples::echoTrailers);
        Reply reply = client.post(1, "/")
                .data(1, "body", false)
                .fields(1, true, "sum: 42")
                .reply(1);
        assertThat(reply.body()).isEqualTo("body");
        assertThat(reply.fields()).endsWith("sum: 42");
    }

    @Test
    void aClientThatExpectsContinueIsAskedOnlyIfTheHandlerReads() throws Exception {
        FrameClient client = open(request -> request.respond(
                request.path().equals("/") ? 200 : 403,
                request.path().equals("/") ? request.body().readAllBytes() : new byte[0]));
        assertThat(client.post(1, "/", "expect: 100-continue").await(HEADERS, 1).fields())
                .containsExactly(":status: 100");
        assertThat(client.data(1, "body", true).reply(1).body()).isEqualTo("body");
        assertThat(client.post(3, "/no", "expect: 100-continue").reply(3).status())
                .isEqualTo(403);
        assertThat(client.await(RESET, 3).error()).isEqualTo(Http2Error.NO_ERROR);
    }

    @Test
    void aResponseThatIsCutOffIsReset() throws Exception {
        FrameClient client = open(request -> {
            request.respondStreaming().write(new byte[10_000]);
            throw new IllegalStateException("half-way");
        });
        Reply reply = client.get(1, "/").reply(1);
        assertThat(reply.body()).hasSize(10_000);
        assertThat(reply.reset()).isEqualTo(Http2Error.INTERNAL_ERROR);
        logs.await("failed");
    }

    @Test
    void aMalformedRequestIsResetAndTheConnectionGoesOn() throws Exception {
        FrameClient client = open(this::answerOrHang);
        int stream = -1;
        for (String field : List.of("x: a\r\nb: c", "x:  padded", "host: other", "content-length: +1", "upgrade: x")) {
            stream += 2;
            assertThat(client.get(stream, "/", field).reply(stream).reset())
                    .as(field)
                    .isEqualTo(Http2Error.PROTOCOL_ERROR);
        }
        assertThat(client.get(101, "/%zz").reply(101).status()).isEqualTo(400);
        assertThat(client.fields(103, true, ":method: CONNECT", ":authority: test:1")
                        .reply(103)
                        .status())
                .isEqualTo(501);
        assertThat(client.get(105, "/").reply(105).body()).isEqualTo("here");
    }

    @Test
    void headersAfterTheEndOfARequestResetItsStreamAndAnOldNumberEndsTheConnection() throws Exception {
        FrameClient client = open(this::answerOrHang);
        assertThat(client.get(1, "/hang").post(1, "/").reply(1).reset()).isEqualTo(Http2Error.STREAM_CLOSED);
        assertThat(client.fields(1, true, "late: trailer").get(5, "/").reply(5).body())
                .isEqualTo("here");
        assertThat(client.get(3, "/").await(GOAWAY, 0).error()).isEqualTo(Http2Error.PROTOCOL_ERROR);
    }

    @Test
    void closeSendsGoAwayAndAnswersWhatCrossedIt() throws Exception {
        settings.gracePeriod(ofDays(1));
        FrameClient client = open(request -> request.respond(events.receive())).get(1, "/");
        client.catchUp();
        Thread closer = Thread.startVirtualThread(server::close);
        assertThat(client.await(GOAWAY, 0).payload().getInt(0)).isEqualTo(Integer.MAX_VALUE);
        client.get(3, "/").send(PING, ACK, 0, client.await(PING, 0).payload().array());
        Frame last = client.await(GOAWAY, 0);
        assertThat(last.error()).isEqualTo(Http2Error.NO_ERROR);
        for (int stream = 1; stream <= last.payload().getInt(0); stream += 2) {
            events.send("finished");
        }
        for (int stream = 1; stream <= last.payload().getInt(0); stream += 2) {
            assertThat(client.reply(stream).body()).isEqualTo("finished");
        }
        assertThat(last.payload().getInt(0)).isPositive();
        client.awaitEnd();
        client.close();
        closer.join();
    }

    @Test
    void closeCancelsWhatOutlastsTheGracePeriod() throws Exception {
        open(this::answerOrHang).get(1, "/hang");
        events.receive();
        server.close();
        events.send("closed");
        assertThat(events.receive()).isEqualTo("cancelled");
    }

    @Test
    void turnedOffItIsReachedNeitherByUpgradeNorByPriorKnowledge() throws Exception {
        settings.http2(false);
        RawClient client = serve(this::answerOrHang);
        client.send("GET / HTTP/1.1\r\nHost: t\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n");
        assertThat(client.send("HTTP2-Settings: AAMAAABk\r\n\r\n").reply().body())
                .isEqualTo("here");
        assertThat(client().send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").reply().status())
                .isGreaterThanOrEqualTo(400);
    }

    @Test
    void anUpgradeWithBadSettingsIsDeclined() throws Exception {
        RawClient client = serve(this::answerOrHang);
        String offer =
                "GET / HTTP/1.1\r\nHost: t\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: ";
        assertThat(client.send(offer + "AAUAAAAA\r\n\r\n").reply().body()).isEqualTo("here");
        assertThat(client.send(offer + "?\r\n\r\n").reply().body()).isEqualTo("here");
        assertThat(client.send(offer + "AAMAAABk\r\n\r\n").head().status()).isEqualTo(101);
    }
}
