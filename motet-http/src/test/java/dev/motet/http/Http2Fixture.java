package dev.motet.http;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;

import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.provider.Arguments;

/** A server, and clients that open with HTTP/2. */
abstract class Http2Fixture extends ServerFixture {
    final Channel<String> events = Channel.unbounded();
    private final List<FrameClient> clients = new ArrayList<>();
    private final boolean byteByByte;

    Http2Fixture(Transport transport, boolean byteByByte) {
        super(transport, byteByByte);
        this.byteByByte = byteByByte;
    }

    /** Each transport with whole frames, and the best with one byte at a time. */
    static Stream<Arguments> ways() {
        return Stream.concat(
                Transport.available().stream().map(transport -> Arguments.of(transport, false)),
                Stream.of(Arguments.of(Transport.available().getFirst(), true)));
    }

    FrameClient open(App app) throws IOException {
        server = settings.start(app);
        return frames();
    }

    FrameClient frames() throws IOException {
        clients.add(new FrameClient(server.port(), byteByByte));
        return clients.getLast();
    }

    /** Answers "/", and for any other path waits to be cancelled. */
    void answerOrHang(Request request) throws IOException {
        if (request.path().equals("/")) {
            request.respond("here");
            return;
        }
        try {
            events.send("handling");
            sleepForever();
        } finally {
            shield(() -> events.send("cancelled"));
        }
    }

    @AfterEach
    void closeFrameClients() throws IOException {
        for (FrameClient client : clients) {
            client.close();
        }
    }
}
