package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import dev.motet.http.App;
import dev.motet.http.Server;
import java.io.IOException;

/** Motet at its defaults. */
final class MotetHello {
    private MotetHello() {}

    public static void main(String[] args) throws Exception {
        serve(request -> request.respond(HelloSuite.TEXT));
    }

    static void serve(App app) throws IOException {
        ServerProcess.announce(
                Server.builder().listen("127.0.0.1", 0).start(app).port());
    }
}
