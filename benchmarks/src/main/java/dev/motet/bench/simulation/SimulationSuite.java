package dev.motet.bench.simulation;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.test.Simulation;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Exploration beside the release's and beside Lincheck's, and the cost of the agent. Each figure has JVMs of its own. */
public final class SimulationSuite implements Suite {
    private static final int ROUNDS = 3;
    private static final int STARTS = 7;

    /** In a virtual machine, the first touch of each page of a growing heap can outweigh the work. */
    private static final List<String> HEAP = List.of("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch");

    /** Does nothing, so that the time of its JVM is that of the start. */
    public static final class Empty {
        private Empty() {}

        public static void main(String[] arguments) {}
    }

    private List<String> agent = List.of();

    @Override
    public void run(Report report) throws Exception {
        agent = List.of("-javaagent:"
                + Path.of(Simulation.class
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI()));
        besideRelease(report, "fibers", SeedRate.FIBERS + " fibers and " + SeedRate.SWITCHES + " switches");
        besideRelease(report, "http", "two hosts and " + SeedRate.REQUESTS + " HTTP requests");
        report.figure("the agent's start", "s", secondsToStart(agent) - secondsToStart(List.of()), Target.atMost(1.5));
        example(report);
        besideLincheck(report);
    }

    private void besideRelease(Report report, String work, String words) throws Exception {
        String released = Objects.requireNonNull(
                System.getProperty("bench.released"), "Start this suite with: benchmarks/run simulation");
        double[] old = new double[ROUNDS];
        double[] with = new double[ROUNDS];
        double[] without = new double[ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            old[round] = numbers(
                    Jvms.command(released + File.pathSeparator + Jvms.CLASS_PATH, HEAP, SeedRate.class, work))[0];
            with[round] = underAgent(SeedRate.class, work)[0];
            without[round] = numbers(Jvms.command(HEAP, SeedRate.class, work))[0];
        }
        report.ratio(
                words + ", with the agent", "seeds/s", median(with), "the release", median(old), Target.atLeast(0.7));
        report.ratio(words + ", without it", "seeds/s", median(without), "the release", median(old), Target.NONE);
    }

    private static double secondsToStart(List<String> flags) throws Exception {
        double[] seconds = new double[STARTS];
        for (int i = 0; i < STARTS; i++) {
            long start = System.nanoTime();
            Jvms.output(Jvms.command(flags, Empty.class));
            seconds[i] = (System.nanoTime() - start) / 1e9;
        }
        return median(seconds);
    }

    private void example(Report report) throws Exception {
        double[] fast = underAgent(ExampleRate.class, "fast");
        report.figure("replicated log with faults", "seeds/s", fast[0], Target.NONE);
        report.figure("replicated log with faults", "simulated s per s", fast[0] * fast[1], Target.NONE);
        for (String mode : List.of("parallel", "isolated")) {
            report.ratio(
                    "replicated log, " + mode,
                    "seeds/s",
                    underAgent(ExampleRate.class, mode)[0],
                    "the default mode",
                    fast[0],
                    Target.NONE);
        }
    }

    private void besideLincheck(Report report) throws Exception {
        double[] motet = underAgent(Races.class, "Motet");
        List<String> flags = Stream.concat(HEAP.stream(), Stream.of("-XX:+EnableDynamicAgentLoading"))
                .toList();
        double[] lincheck = numbers(Jvms.command(flags, Races.class, "Lincheck"));
        int at = 0;
        for (Races.Race race : Races.Race.values()) {
            report.ratio(
                    race.words + ": " + outcome(motet[at]),
                    "ms",
                    motet[at + 1],
                    "Lincheck, " + outcome(lincheck[at]),
                    lincheck[at + 1],
                    Target.NONE);
            at += 2;
        }
    }

    private static String outcome(double found) {
        return "found " + (int) found + " of " + Races.ATTEMPTS;
    }

    private double[] underAgent(Class<?> main, String argument) throws Exception {
        return numbers(Jvms.command(Stream.concat(HEAP.stream(), agent.stream()).toList(), main, argument));
    }

    private static double[] numbers(List<String> command) throws Exception {
        return Stream.of(Jvms.output(command).split("\\s+", -1))
                .mapToDouble(Double::parseDouble)
                .toArray();
    }

    private static double median(double[] values) {
        return DoubleStream.of(values).sorted().toArray()[values.length / 2];
    }
}
