package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.Server;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Two loops against one, on both cores, which the load shares. A plain hello shows what a second loop costs, and a handler that
 * computes, and so leaves the load little to do, what it gains.
 */
public final class LoopsSuite implements Suite {
    private static final String VERTX = "Vert.x";
    private static final String ONE_LOOP = ", one loop";
    private static final String COMPUTING = "/compute";
    private static final int ROUNDS_OF_COMPUTING = 50_000;

    @Override
    public void run(Report report) throws Exception {
        try (Contest contest = new Contest("0,1")) {
            for (String name : List.of(Contest.MOTET, VERTX)) {
                contest.enter(name, LoopsSuite.class, name, "2");
                contest.enter(name + ONE_LOOP, LoopsSuite.class, name, "1");
            }
            Wrk plain = new Wrk(64, 1, 1);
            Wrk computing = new Wrk(64, 1, 1, COMPUTING, 0);
            contest.warmUp(4, server -> {
                computing.on(server);
                return plain.on(server);
            });
            Contest.Results hello = contest.measure("two loops, hello world", 1, plain);
            Contest.Results busy = contest.measure("two loops, a handler that computes", 1, computing);
            hello.report(report, Measure.PER_CPU_SECOND, LoopsSuite::target);
            busy.report(report, Measure.PER_SECOND, LoopsSuite::target);
        }
    }

    private static Target target(String peer) {
        return peer.equals(VERTX) ? Target.atLeast(0.9) : Target.NONE;
    }

    /** The arguments are the name of a server and its number of loops. */
    public static void main(String[] args) throws IOException {
        int loops = Integer.parseInt(args[1]);
        ServerProcess.announce(args[0].equals(VERTX) ? vertx(loops) : motet(loops));
    }

    private static String computed() {
        long state = System.nanoTime();
        for (int round = 0; round < ROUNDS_OF_COMPUTING; round++) {
            state = state * 6364136223846793005L + (state >>> 33);
        }
        return Long.toString(state);
    }

    private static int motet(int loops) throws IOException {
        return Server.builder()
                .listen("127.0.0.1", 0)
                .loops(loops)
                .start(request -> request.respond(COMPUTING.equals(request.path()) ? computed() : HelloSuite.TEXT))
                .port();
    }

    /** An instance on each loop. A negative port is a free one that they share. */
    private static int vertx(int loops) {
        Vertx vertx = VertxHello.start(loops);
        CharSequence type = HttpHeaders.createOptimized(HelloSuite.TYPE);
        Buffer hello = Buffer.buffer(HelloSuite.TEXT);
        AtomicInteger port = new AtomicInteger();
        vertx.deployVerticle(
                        () -> context -> vertx.createHttpServer()
                                .requestHandler(request -> VertxHello.respond(
                                        request,
                                        type,
                                        COMPUTING.equals(request.path()) ? Buffer.buffer(computed()) : hello))
                                .exceptionHandler(resetByWrk -> {})
                                .listen(-1, "127.0.0.1")
                                .onSuccess(server -> port.set(server.actualPort())),
                        new DeploymentOptions().setInstances(loops))
                .await();
        return port.get();
    }
}
