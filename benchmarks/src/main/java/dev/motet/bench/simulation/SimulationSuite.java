package dev.motet.bench.simulation;

import dev.motet.bench.Jmh;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;

/** Exploration on one thread: of fibers alone, and of an HTTP client and server on two hosts. */
public final class SimulationSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(SimulationBenchmarks.class);
        report.figure(
                "simulation of " + SimulationBenchmarks.FIBERS + " fibers and " + SimulationBenchmarks.SWITCHES
                        + " switches",
                "seeds/s",
                jmh.score("fibers"),
                Target.atLeast(5000));
        report.figure(
                "simulation of two hosts and " + SimulationBenchmarks.REQUESTS + " HTTP requests",
                "seeds/s",
                jmh.score("http"),
                Target.NONE);
    }
}
