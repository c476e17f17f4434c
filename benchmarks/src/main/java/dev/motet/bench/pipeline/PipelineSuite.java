package dev.motet.bench.pipeline;

import dev.motet.bench.Jmh;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;

/** An ordered concurrent map, a merge and a batch, beside Kotlin's Flow and Jox's channels. */
public final class PipelineSuite implements Suite {
    private static final String FLOW = "Kotlin's Flow";

    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(PipelineBenchmarks.class);
        String map = "ordered map, " + PipelineBenchmarks.LIMIT + " at once";
        String batch = "batches of " + PipelineBenchmarks.BATCH;
        besideBoth(report, jmh, map, "map");
        besideBoth(report, jmh, map + ", each item waits once", "waitingMap");
        besideBoth(report, jmh, "merge of " + PipelineBenchmarks.INPUTS, "merge");
        besideBoth(report, jmh, batch + " or 50 ms", "batch");
        report.ratio(
                batch + ", by size alone",
                "ns",
                jmh.score("windowMotet"),
                FLOW,
                jmh.score("windowKotlin"),
                Target.atMost(1));
    }

    private static void besideBoth(Report report, Jmh jmh, String work, String method) {
        double motet = jmh.score(method + "Motet");
        report.ratio(work, "ns", motet, FLOW, jmh.score(method + "Kotlin"), Target.atMost(1));
        report.ratio(work, "ns", motet, "Jox's channels", jmh.score(method + "Jox"), Target.atMost(1));
    }
}
