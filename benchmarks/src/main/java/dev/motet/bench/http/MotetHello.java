package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import dev.motet.http.Server;

/** Motet at its defaults. */
final class MotetHello {
    private MotetHello() {}

    public static void main(String[] args) throws Exception {
        Server server = Server.builder().listen("127.0.0.1", 0).start(request -> request.respond(HelloSuite.TEXT));
        ServerProcess.announce(server.port());
    }
}
