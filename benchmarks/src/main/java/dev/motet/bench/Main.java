package dev.motet.bench;

import dev.motet.bench.effect.EffectSuite;
import dev.motet.bench.effect.ProgramSuite;
import dev.motet.bench.http.BackendSuite;
import dev.motet.bench.http.BulkSuite;
import dev.motet.bench.http.ClientSuite;
import dev.motet.bench.http.GigabyteSuite;
import dev.motet.bench.http.HandshakeSuite;
import dev.motet.bench.http.HelloSuite;
import dev.motet.bench.http.Http2Suite;
import dev.motet.bench.http.Http3Suite;
import dev.motet.bench.http.KeepAliveSuite;
import dev.motet.bench.http.LoopsSuite;
import dev.motet.bench.http.OverloadSuite;
import dev.motet.bench.http.ProxySuite;
import dev.motet.bench.http.ReleasedSuite;
import dev.motet.bench.http.ServiceSuite;
import dev.motet.bench.http.SleepingSuite;
import dev.motet.bench.http.SpringSuite;
import dev.motet.bench.http.StartSuite;
import dev.motet.bench.io.EchoSuite;
import dev.motet.bench.io.FileLinesSuite;
import dev.motet.bench.io.MemorySuite;
import dev.motet.bench.io.WebSocketSuite;
import dev.motet.bench.jobs.JobsSuite;
import dev.motet.bench.kernel.KernelSuite;
import dev.motet.bench.kernel.ScaleSuite;
import dev.motet.bench.pipeline.PipelineSuite;
import dev.motet.bench.simulation.SimulationSuite;
import dev.motet.bench.soak.SoakSuite;
import dev.motet.bench.sync.ChannelSuite;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Runs the named suites, or all of them, and prints one table. It exits with 1 if a target was missed. */
public final class Main {
    private Main() {}

    private static Map<String, Suite> suites() {
        Map<String, Suite> suites = new LinkedHashMap<>();
        suites.put("kernel", new KernelSuite());
        suites.put("scale", new ScaleSuite());
        suites.put("echo", new EchoSuite());
        suites.put("memory", new MemorySuite());
        suites.put("keep-alive", new KeepAliveSuite());
        suites.put("hello", new HelloSuite());
        suites.put("http2", new Http2Suite());
        suites.put("http3", new Http3Suite());
        suites.put("handshakes", new HandshakeSuite());
        suites.put("loops", new LoopsSuite());
        suites.put("websocket", new WebSocketSuite());
        suites.put("client", new ClientSuite());
        suites.put("sleeping", new SleepingSuite());
        suites.put("backend", new BackendSuite());
        suites.put("service", new ServiceSuite());
        suites.put("proxy", new ProxySuite());
        suites.put("spring", new SpringSuite());
        suites.put("jobs", new JobsSuite());
        suites.put("start", new StartSuite());
        suites.put("gigabyte", new GigabyteSuite());
        suites.put("bulk", new BulkSuite());
        suites.put("overload", new OverloadSuite());
        suites.put("channels", new ChannelSuite());
        suites.put("pipelines", new PipelineSuite());
        suites.put("file-lines", new FileLinesSuite());
        suites.put("effects", new EffectSuite());
        suites.put("effect-programs", new ProgramSuite());
        suites.put("simulation", new SimulationSuite());
        return suites;
    }

    public static void main(String[] args) throws Exception {
        Map<String, Suite> suites = suites();
        List<String> names = args.length == 0 ? List.copyOf(suites.keySet()) : List.of(args);
        suites.put("soak", new SoakSuite()); // these only when they are named
        suites.put("released", new ReleasedSuite());
        suites.put("chart", report -> Chart.draw(Path.of("docs/performance.md"), Path.of("docs/performance.svg")));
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
        System.exit(report.hasMisses() ? 1 : 0);
    }
}
