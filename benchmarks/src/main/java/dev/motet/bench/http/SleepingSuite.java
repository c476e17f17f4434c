package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.fiber.Fibers;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;

/** A handler that sleeps 10 ms, at 5,000 connections of HTTP/1.1. */
public final class SleepingSuite implements Suite {
    private static final Duration NAP = Duration.ofMillis(10);
    private static final int CONNECTIONS = 5_000;

    @Override
    public void run(Report report) throws Exception {
        try (Contest contest = new Contest()) {
            contest.enter(Contest.MOTET, OnMotet.class);
            contest.enter("Helidon", OnHelidon.class);
            Wrk load = new Wrk(CONNECTIONS, 1, 5);
            contest.warmUp(3, load);
            Contest.Results results = contest.measure("10 ms sleep, 5,000 connections", 1, load);
            results.report(report, Contest.Measure.PER_SECOND, peer -> Target.above(1));
            results.report(report, Contest.Measure.P99, peer -> Target.atMost(1));
        }
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            MotetHello.serve(request -> {
                Fibers.sleep(NAP);
                request.respond(HelloSuite.TEXT);
            });
        }
    }

    static final class OnHelidon {
        private OnHelidon() {}

        public static void main(String[] args) throws IOException {
            byte[] body = HelloSuite.TEXT.getBytes(StandardCharsets.UTF_8);
            HelidonHello.serve((request, response) -> {
                Thread.sleep(NAP);
                response.send(body);
            });
        }
    }
}
