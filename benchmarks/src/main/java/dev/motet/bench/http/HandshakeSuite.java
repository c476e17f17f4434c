package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import java.util.List;

/** Full TLS 1.3 handshakes, each followed by one HTTP/1.1 request. h2load resumes no session. */
public final class HandshakeSuite implements Suite {
    private static final Contest.Load LOAD = new H2load("/", List.of("--h1", "-c1000", "-n1000"));

    @Override
    public void run(Report report) throws Exception {
        try (KeyFile keys = KeyFile.create();
                Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Vert.x")) {
                contest.enter(name, SecureServers.class, name, keys.path().toString());
            }
            contest.warmUp(40, LOAD);
            Contest.Results results = contest.measure("TLS handshakes", 4, LOAD);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(0.9));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(0.9));
        }
    }
}
