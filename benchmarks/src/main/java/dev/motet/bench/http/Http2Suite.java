package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Jvms;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Hello world over HTTP/2 and TLS, with h2load. */
public final class Http2Suite implements Suite {
    private static final int CONNECTIONS = 16;
    private static final int STREAMS = 32;
    private static final Pattern CLEAN_RUN = Pattern.compile(
            "protocol: h2.*finished in \\S+ ([\\d.]+) req/s.* (\\d+) succeeded, 0 failed, 0 errored, 0 timeout.* 0 4xx, 0 5xx",
            Pattern.DOTALL);

    @Override
    public void run(Report report) throws Exception {
        try (KeyFile keys = KeyFile.create();
                Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon", "Jetty")) {
                contest.enter(name, SecureServers.class, name, keys.path().toString());
            }
            contest.warmUp(8, Http2Suite::load);
            Contest.Results results = contest.measure("HTTP/2 over TLS", 1, Http2Suite::load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(1.25));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1.25));
        }
    }

    private static Contest.Slice load(ServerProcess server) throws IOException, InterruptedException {
        String output = Jvms.output(ServerProcess.onCore(
                1,
                List.of(
                        "h2load",
                        "-c" + CONNECTIONS,
                        "-m" + STREAMS,
                        "-D2",
                        server.uri("https").toString())));
        Matcher figures = CLEAN_RUN.matcher(output);
        if (!figures.find()) {
            throw new IOException("h2load met errors:\n" + output);
        }
        return new Contest.Slice(
                Double.parseDouble(figures.group(2)), Double.parseDouble(figures.group(1)), Double.NaN);
    }
}
