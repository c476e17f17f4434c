package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import java.util.List;

/** Hello world over HTTP/2 and TLS, with h2load. */
public final class Http2Suite implements Suite {
    private static final Contest.Load LOAD = new H2load("/", List.of("-c16", "-m32", "-D2"));

    @Override
    public void run(Report report) throws Exception {
        try (KeyFile keys = KeyFile.create();
                Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon", "Jetty")) {
                contest.enter(name, SecureServers.class, name, keys.path().toString());
            }
            contest.warmUp(8, LOAD);
            Contest.Results results = contest.measure("HTTP/2 over TLS", 1, LOAD);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(1.25));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1.25));
        }
    }
}
