package dev.motet.bench;

import dev.motet.bench.Report.Target;
import java.io.IOException;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;

/**
 * Motet and its peers, each in a JVM of its own, doing the same work. They take turns under the load, so that a slow spell
 * of the machine falls on all of them. For a quicker look, put -Dbench.peers=Netty and -Dbench.rounds=3 in BENCH_OPTS.
 */
public final class Contest implements AutoCloseable {
    public static final String MOTET = "Motet";

    /** One short run of a load generator. {@code p99Millis} is NaN if it measures no latency. */
    public record Slice(double requests, double perSecond, double p99Millis) {}

    @FunctionalInterface
    public interface Load {
        Slice on(ServerProcess server) throws IOException, InterruptedException;
    }

    public enum Measure {
        PER_SECOND("requests/s"),
        PER_CPU_SECOND("per CPU-second"),
        P99("ms at p99");

        private final String unit;

        Measure(String unit) {
            this.unit = unit;
        }
    }

    private final Map<String, ServerProcess> servers = new LinkedHashMap<>();

    private final String cores;

    public Contest() {
        this("0");
    }

    /** {@code cores} are the servers', as taskset lists them. */
    public Contest(String cores) {
        this.cores = cores;
    }

    /** Starts a server, unless it is a peer that bench.peers leaves out. */
    public void enter(String name, Class<?> main, String... args) throws IOException {
        if (name.equals(MOTET) || System.getProperty("bench.peers", name).contains(name)) {
            servers.put(name, new ServerProcess(main, args));
        }
    }

    public void enter(String name, ServerProcess server) {
        servers.put(name, server);
    }

    /** In slices like those that count, so that opening and closing connections is compiled as well. */
    public void warmUp(int slices, Load load) throws IOException, InterruptedException {
        for (ServerProcess server : servers.values()) {
            server.pin("0,1"); // its compiler threads get done sooner
            for (int slice = 0; slice < slices; slice++) {
                load.on(server);
            }
            server.pin(cores);
        }
    }

    /** Five runs for each server. A run is {@code slices} of the load, between which the others have theirs. */
    public Results measure(String work, int slices, Load load) throws IOException, InterruptedException {
        return measure(work, Integer.getInteger("bench.rounds", 5), slices, load);
    }

    public Results measure(String work, int runs, int slices, Load load) throws IOException, InterruptedException {
        Results results = new Results(work);
        for (int run = 0; run < runs; run++) {
            Map<String, double[]> sums = new LinkedHashMap<>();
            for (int turn = 0; turn < slices; turn++) {
                for (Map.Entry<String, ServerProcess> entry : servers.entrySet()) {
                    double cpu = entry.getValue().cpuSeconds();
                    Slice slice = load.on(entry.getValue());
                    double[] sum = sums.computeIfAbsent(entry.getKey(), name -> new double[3]);
                    sum[0] += slice.perSecond / slices;
                    sum[1] += slice.requests / (entry.getValue().cpuSeconds() - cpu) / slices;
                    sum[2] += slice.p99Millis / slices;
                }
            }
            sums.forEach((name, sum) -> {
                System.err.printf(
                        "%s, %s: %,.0f/s, %,.0f per CPU-second, p99 %.2f ms%n", work, name, sum[0], sum[1], sum[2]);
                results.samples(name, Measure.PER_SECOND).add(sum[0]);
                results.samples(name, Measure.PER_CPU_SECOND).add(sum[1]);
                results.samples(name, Measure.P99).add(sum[2]);
            });
        }
        return results;
    }

    public String nameOf(ServerProcess server) {
        return servers.entrySet().stream()
                .filter(entry -> entry.getValue().equals(server))
                .findFirst()
                .orElseThrow()
                .getKey();
    }

    @Override
    public void close() {
        servers.values().forEach(ServerProcess::close);
    }

    public static final class Results {
        private final String work;
        private final Map<String, Map<Measure, Samples>> scores = new LinkedHashMap<>();

        private Results(String work) {
            this.work = work;
        }

        private Samples samples(String name, Measure measure) {
            return scores.computeIfAbsent(name, absent -> new EnumMap<>(Measure.class))
                    .computeIfAbsent(measure, absent -> new Samples());
        }

        public double median(String name, Measure measure) {
            return samples(name, measure).median();
        }

        /** Adds a row for each peer, with the target that {@code targets} gives for its name. */
        public void report(Report report, Measure measure, Function<String, Target> targets) {
            for (String peer : scores.keySet()) {
                if (!peer.equals(MOTET)) {
                    report.ratio(
                            work,
                            measure.unit,
                            median(MOTET, measure),
                            peer,
                            median(peer, measure),
                            targets.apply(peer));
                }
            }
        }
    }
}
