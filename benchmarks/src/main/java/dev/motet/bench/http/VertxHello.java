package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerRequest;
import java.io.IOException;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;

/** Vert.x core on one event loop, with a native transport and pre-encoded headers. */
final class VertxHello {
    private static final CharSequence TYPE = HttpHeaders.createOptimized(HelloSuite.TYPE);
    private static volatile CharSequence date = now();

    private VertxHello() {}

    private static CharSequence now() {
        return HttpHeaders.createOptimized(
                DateTimeFormatter.RFC_1123_DATE_TIME.format(ZonedDateTime.now(ZoneOffset.UTC)));
    }

    public static void main(String[] args) throws IOException {
        Buffer body = Buffer.buffer(HelloSuite.TEXT);
        serve(start(1), request -> respond(request, TYPE, body));
    }

    static Vertx start(int loops) {
        Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(loops).setPreferNativeTransport(true));
        vertx.setPeriodic(1_000, timer -> date = now());
        return vertx;
    }

    static void respond(HttpServerRequest request, CharSequence type, Buffer body) {
        var _ = request.response()
                .putHeader(HttpHeaders.DATE, date)
                .putHeader(HttpHeaders.CONTENT_TYPE, type)
                .end(body);
    }

    static void serve(Vertx vertx, Handler<HttpServerRequest> handler) throws IOException {
        HttpServer server = vertx.createHttpServer()
                .requestHandler(handler)
                .exceptionHandler(resetByWrk -> {})
                .listen(0, "127.0.0.1")
                .await();
        ServerProcess.announce(server.actualPort());
    }
}
