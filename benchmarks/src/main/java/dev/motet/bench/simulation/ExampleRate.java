package dev.motet.bench.simulation;

import dev.motet.test.Simulation;
import java.util.LongSummaryStatistics;
import replicatedlog.Bug;
import replicatedlog.FindBugs;

/** Prints the seeds a second of the replicated log in one mode, and then the simulated seconds that a seed lasts. */
public final class ExampleRate {
    private static final int SEEDS = 200;

    private ExampleRate() {}

    public static void main(String[] arguments) {
        String mode = arguments[0];
        LongSummaryStatistics lengths = new LongSummaryStatistics();
        int batch = mode.equals("isolated") ? SEEDS / 10 : SEEDS;
        double rate = SeedRate.measure(batch, first -> {
            Simulation simulation = Simulation.withSeed(first).faults(FindBugs.FAULTS);
            (mode.equals("isolated")
                            ? simulation.isolated()
                            : mode.equals("parallel") ? simulation.parallel() : simulation)
                    .explore(batch, () -> {
                        FindBugs.exercise(Bug.NONE);
                        synchronized (lengths) {
                            lengths.accept(System.nanoTime());
                        }
                    });
        });
        System.out.println(rate + " " + lengths.getAverage() / 1e9);
    }
}
