package dev.motet.http;

import static java.nio.file.StandardOpenOption.READ;

import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Exchange;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;

/** Handlers that each protocol is tried with. They go behind the request, to what a protocol itself provides. */
final class Samples {
    private static final byte[] NOTHING = {};

    private Samples() {}

    static byte[] noise(int size) {
        byte[] bytes = new byte[size];
        new Random(size).nextBytes(bytes);
        return bytes;
    }

    static void describe(Request request) throws IOException {
        Exchange exchange = Requests.exchange(request);
        request.respond(exchange.protocol() + (exchange.isSecure() ? " secure" : " plain") + " on "
                + ((InetSocketAddress) exchange.localAddress()).getPort());
    }

    static void echo(Request request) throws IOException {
        request.respond(request.body().readAllBytes());
    }

    /** Sends back the body, and then the trailers. */
    static void echoTrailers(Request request) throws IOException {
        byte[] body = request.body().readAllBytes();
        Exchange exchange = Requests.exchange(request);
        exchange.begin(Requests.takeOver(request, 200));
        exchange.write(body, 0, body.length);
        exchange.end(NOTHING, 0, exchange.trailers());
    }

    /** Sends {@code count} bytes of {@code path}, from its second on, between brackets. */
    static void sendFile(Request request, Path path, long count) throws IOException {
        Exchange exchange = Requests.exchange(request);
        try (FileChannel file = FileChannel.open(path, READ)) {
            exchange.begin(Requests.takeOver(request, 200));
            exchange.write(new byte[] {'['}, 0, 1);
            exchange.sendFile(file, 1, count);
            exchange.end(new byte[] {']'}, 1);
        }
    }

    /** What {@link #sendFile} sends of all that it can. */
    static byte[] bracketed(byte[] file) {
        byte[] expected = Arrays.copyOf(file, file.length + 1);
        expected[0] = '[';
        expected[file.length] = ']';
        return expected;
    }
}
