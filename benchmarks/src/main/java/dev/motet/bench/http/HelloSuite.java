package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import java.util.List;

/** HTTP/1.1 hello world: flat out, pipelined, and at half of each server's own peak. */
public final class HelloSuite implements Suite {
    static final String TEXT = "Hello, world!";
    static final String TYPE = "text/plain; charset=utf-8";

    private static final String FLOOR = "Netty with a virtual thread for each request";
    private static final int CONNECTIONS = 64;

    @Override
    public void run(Report report) throws Exception {
        try (Contest contest = new Contest()) {
            contest.enter(Contest.MOTET, MotetHello.class);
            contest.enter("Netty", NettyHello.class);
            contest.enter(FLOOR, NettyHello.class, "threads");
            contest.enter("Vert.x", VertxHello.class);
            contest.enter("Helidon", HelidonHello.class);
            contest.enter("Jetty", JettyHello.class);
            Wrk plain = new Wrk(CONNECTIONS, 1, 1);
            Wrk pipelined = new Wrk(CONNECTIONS, 16, 1);
            contest.warmUp(7, server -> {
                pipelined.on(server);
                return plain.on(server);
            });
            Contest.Results peaks = contest.measure("hello world", 2, plain);
            for (Contest.Results results :
                    List.of(peaks, contest.measure("hello world, pipelined 16 deep", 2, pipelined))) {
                results.report(report, Measure.PER_SECOND, peer -> target(peer, Target.atLeast(0.95), Target.above(1)));
                results.report(
                        report, Measure.PER_CPU_SECOND, peer -> target(peer, Target.atLeast(1), Target.atLeast(1.25)));
            }
            report.ratio(
                    "hello world",
                    "per CPU-second",
                    peaks.median(Contest.MOTET, Measure.PER_CPU_SECOND),
                    "Vert.x",
                    peaks.median("Vert.x", Measure.PER_CPU_SECOND),
                    Target.atLeast(1));

            Contest.Load halfLoad = server -> new SteadyLoad(
                            CONNECTIONS, peaks.median(contest.nameOf(server), Measure.PER_SECOND) / 2, "/", TEXT)
                    .on(server);
            // Traffic of a new shape is compiled anew, and while that shares a server's core, it decides the p99.
            contest.warmUp(10, halfLoad);
            contest.measure("hello world at half of peak", 15, 1, halfLoad)
                    .report(report, Measure.P99, peer -> peer.equals("Vert.x") ? Target.atMost(1.1) : Target.NONE);
        }
    }

    private static Target target(String peer, Target besideNetty, Target besideOthers) {
        return peer.equals(FLOOR) ? Target.NONE : peer.equals("Netty") ? besideNetty : besideOthers;
    }
}
