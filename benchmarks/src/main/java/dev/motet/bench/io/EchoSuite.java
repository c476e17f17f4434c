package dev.motet.bench.io;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.bench.WorkerLoad;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** Echo of 64 bytes. For a quicker look, put -Dbench.connections=64 in BENCH_OPTS. */
public final class EchoSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        for (String connections :
                System.getProperty("bench.connections", "64,5000").split(",", -1)) {
            run(report, Integer.parseInt(connections));
        }
    }

    private static void run(Report report, int connections) throws IOException, InterruptedException {
        try (WorkerLoad load = new WorkerLoad(EchoLoad.class, String.valueOf(connections), EchoLoad.Mode.BYTES.name());
                Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Netty", "virtual threads")) {
                contest.enter(name, EchoServers.class, name);
            }
            contest.warmUp(12, load);
            Contest.Results results =
                    contest.measure(String.format(Locale.ROOT, "echo, %,d connections", connections), 1, load);
            for (Measure measure : List.of(Measure.PER_SECOND, Measure.PER_CPU_SECOND)) {
                results.report(report, measure, peer -> peer.equals("Netty") ? Target.atLeast(0.95) : Target.above(1));
            }
        }
    }
}
