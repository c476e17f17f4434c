package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Hello world over HTTP/2 and TLS, with h2load. It takes -Dbench.peers and -Dbench.rounds as {@link HelloSuite} does. */
public final class Http2Suite implements Suite {
    private static final int CONNECTIONS = 16;
    private static final int STREAMS = 32;
    private static final int WARM_UP_SECONDS = 14;
    private static final int RUN_SECONDS = 2;
    private static final Pattern CLEAN_RUN = Pattern.compile(
            "protocol: h2.*finished in \\S+ ([\\d.]+) req/s.* 0 failed, 0 errored, 0 timeout.* 0 4xx, 0 5xx", Pattern.DOTALL);

    private record Contender(ServerProcess server, Samples rates) {}

    @Override
    public void run(Report report) throws Exception {
        Map<String, Contender> contenders = new LinkedHashMap<>();
        try (KeyFile keys = KeyFile.create()) {
            for (String name : List.of("Motet", "Vert.x", "Helidon", "Jetty")) {
                if (name.equals("Motet") || System.getProperty("bench.peers", name).contains(name)) {
                    ServerProcess server = new ServerProcess(SecureServers.class, name, keys.path().toString());
                    contenders.put(name, new Contender(server, new Samples()));
                    server.warmUp(() -> load(server, WARM_UP_SECONDS));
                }
            }
            for (int round = Integer.getInteger("bench.rounds", 5); round > 0; round--) {
                for (Map.Entry<String, Contender> contender : contenders.entrySet()) {
                    double rate = load(contender.getValue().server, RUN_SECONDS);
                    System.err.println(contender.getKey() + ": " + rate);
                    contender.getValue().rates.add(rate);
                }
            }
            double ours = Objects.requireNonNull(contenders.get("Motet")).rates.median();
            contenders.forEach((name, peer) -> {
                if (!name.equals("Motet")) {
                    report.ratio("HTTP/2 over TLS", "requests/s", ours, name, peer.rates.median(), Target.above(1));
                }
            });
        } finally {
            contenders.values().forEach(contender -> contender.server.close());
        }
    }

    private static double load(ServerProcess server, int seconds) throws IOException, InterruptedException {
        String output = Jvms.output(ServerProcess.onCore(
                1, List.of("h2load", "-c" + CONNECTIONS, "-m" + STREAMS, "-D" + seconds, "https://127.0.0.1:" + server.port() + "/")));
        Matcher figures = CLEAN_RUN.matcher(output);
        if (!figures.find()) {
            throw new IOException("h2load met errors:\n" + output);
        }
        return Double.parseDouble(figures.group(1));
    }
}
