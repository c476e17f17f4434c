package dev.motet.bench.io;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.bench.WorkerLoad;
import dev.motet.bench.io.EchoLoad.Mode;
import dev.motet.http.Server;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.ServerWebSocket;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Text messages of 64 bytes: each sent back, or sent on to all. A broadcast counts once for each client that gets it. */
public final class WebSocketSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        run(report, "WebSocket echo, 64 clients", 64, Mode.WEBSOCKET);
        run(report, "WebSocket broadcast to 5,000 clients", 5000, Mode.BROADCAST);
    }

    private static void run(Report report, String work, int clients, Mode mode) throws Exception {
        try (WorkerLoad load = new WorkerLoad(EchoLoad.class, String.valueOf(clients), mode.name());
                Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Vert.x")) {
                contest.enter(name, WebSocketSuite.class, name, mode.name());
            }
            contest.warmUp(8, load);
            Contest.Results results = contest.measure(work, 1, load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(0.9));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(0.9));
        }
    }

    /** The arguments are the name of a server and a mode. */
    public static void main(String[] args) throws IOException {
        boolean toAll = Mode.valueOf(args[1]) == Mode.BROADCAST;
        ServerProcess.announce(args[0].equals(Contest.MOTET) ? motet(toAll) : vertx(toAll));
    }

    private static int motet(boolean toAll) throws IOException {
        List<WebSocket> members = new CopyOnWriteArrayList<>();
        return Server.builder()
                .listen(EchoServers.HOST, 0)
                .start(request -> {
                    WebSocket socket = WebSocket.accept(request);
                    members.add(socket);
                    List<WebSocket> receivers = toAll ? members : List.of(socket);
                    for (Message message; (message = socket.receive()) != null; ) {
                        for (WebSocket receiver : receivers) {
                            receiver.send(message);
                        }
                    }
                })
                .port();
    }

    private static int vertx(boolean toAll) {
        List<ServerWebSocket> members = new CopyOnWriteArrayList<>();
        return Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1).setPreferNativeTransport(true))
                .createHttpServer()
                .webSocketHandler(socket -> {
                    members.add(socket);
                    List<ServerWebSocket> receivers = toAll ? members : List.of(socket);
                    socket.exceptionHandler(resetByTheLoad -> {});
                    socket.textMessageHandler(text -> {
                        for (ServerWebSocket receiver : receivers) {
                            var _ = receiver.writeTextMessage(text);
                        }
                    });
                })
                .listen(0, EchoServers.HOST)
                .await()
                .actualPort();
    }
}
