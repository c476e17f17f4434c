package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.bench.WorkerLoad;

/** Hello world over HTTP/3. */
public final class Http3Suite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        try (KeyFile keys = KeyFile.create();
                WorkerLoad load = new WorkerLoad(Http3Load.class);
                Contest contest = new Contest()) {
            contest.enter(
                    Contest.MOTET,
                    SecureServers.class,
                    Contest.MOTET,
                    keys.path().toString());
            contest.enter(
                    "Vert.x", SecureServers.class, "Vert.x on QUIC", keys.path().toString());
            contest.warmUp(20, load);
            Contest.Results results = contest.measure("HTTP/3", 2, load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(0.9));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(0.9));
        }
    }
}
