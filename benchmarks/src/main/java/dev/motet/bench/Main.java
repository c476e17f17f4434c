package dev.motet.bench;

import dev.motet.bench.effect.EffectSuite;
import dev.motet.bench.effect.ProgramSuite;
import dev.motet.bench.http.HelloSuite;
import dev.motet.bench.http.Http2Suite;
import dev.motet.bench.http.SleepingSuite;
import dev.motet.bench.http.GigabyteSuite;
import dev.motet.bench.kernel.KernelSuite;
import dev.motet.bench.simulation.SimulationSuite;
import dev.motet.bench.sync.ChannelSuite;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Runs the named suites, or all of them, and prints one table. */
public final class Main {
    private Main() {}

    private static Map<String, Suite> suites() {
        Map<String, Suite> suites = new LinkedHashMap<>();
        suites.put("kernel", new KernelSuite());
        suites.put("hello", new HelloSuite());
        suites.put("http2", new Http2Suite());
        suites.put("sleeping", new SleepingSuite());
        suites.put("gigabyte", new GigabyteSuite());
        suites.put("channels", new ChannelSuite());
        suites.put("effects", new EffectSuite());
        suites.put("effect-programs", new ProgramSuite());
        suites.put("simulation", new SimulationSuite());
        return suites;
    }

    public static void main(String[] args) throws Exception {
        Map<String, Suite> suites = suites();
        List<String> names = args.length == 0 ? List.copyOf(suites.keySet()) : List.of(args);
        if (!suites.keySet().containsAll(names)) {
            System.err.println("Unknown suite in " + names + ". Choose from " + suites.keySet() + ".");
            System.exit(2);
        }
        Report report = new Report();
        try {
            for (String name : names) {
                Objects.requireNonNull(suites.get(name)).run(report);
            }
        } finally {
            System.out.print(report);
        }
    }
}
