package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import io.helidon.http.Header;
import io.helidon.http.HeaderNames;
import io.helidon.http.HeaderValues;
import io.helidon.webserver.WebServer;
import io.helidon.webserver.http.Handler;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Helidon SE, with TCP_NODELAY and a write queue, which lets it batch the answers to pipelined requests. */
final class HelidonHello {
    private HelidonHello() {}

    public static void main(String[] args) throws Exception {
        Logger.getLogger("").setLevel(Level.OFF); // it logs each connection that wrk resets
        Header type = HeaderValues.createCached(HeaderNames.CONTENT_TYPE, HelloSuite.TYPE);
        byte[] body = HelloSuite.TEXT.getBytes(StandardCharsets.UTF_8);
        WebServer server = WebServer.builder()
                .host("127.0.0.1")
                .port(0)
                .writeQueueLength(8192)
                .smartAsyncWrites(true)
                .connectionOptions(socket -> socket.tcpNoDelay(true))
                .routing(routes -> routes.get(
                        "/", (request, response) -> response.header(type).send(body)))
                .build()
                .start();
        ServerProcess.announce(server.port());
    }

    /** For handlers that wait, whose clients do not pipeline: with no write queue, which would only add a hand-off. */
    static void serve(Handler handler) throws IOException {
        Logger.getLogger("").setLevel(Level.OFF);
        WebServer server = WebServer.builder()
                .host("127.0.0.1")
                .port(0)
                .backlog(8192)
                .connectionOptions(socket -> socket.tcpNoDelay(true))
                .routing(routes -> routes.get(handler))
                .build()
                .start();
        ServerProcess.announce(server.port());
    }
}
