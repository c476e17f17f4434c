package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.fiber.Fibers;
import dev.motet.http.Server;
import io.helidon.webserver.WebServer;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A handler that sleeps 10 ms, at 5,000 connections of HTTP/1.1. */
public final class SleepingSuite implements Suite {
    private static final Duration NAP = Duration.ofMillis(10);
    private static final int CONNECTIONS = 5_000;
    private static final int WARM_UP_SECONDS = 14;
    private static final int RUN_SECONDS = 8;
    private static final Pattern FIGURES = Pattern.compile("99%\\s+([\\d.]+)(ms|s).*Requests/sec:\\s+([\\d.]+)", Pattern.DOTALL);

    private record Scores(Samples rates, Samples p99s) {
        Scores() {
            this(new Samples(), new Samples());
        }
    }

    @Override
    public void run(Report report) throws Exception {
        try (ServerProcess motet = new ServerProcess(OnMotet.class);
                ServerProcess helidon = new ServerProcess(OnHelidon.class)) {
            motet.warmUp(() -> load(motet, WARM_UP_SECONDS, new Scores()));
            helidon.warmUp(() -> load(helidon, WARM_UP_SECONDS, new Scores()));
            Scores ours = new Scores();
            Scores theirs = new Scores();
            for (int round = Integer.getInteger("bench.rounds", 3); round > 0; round--) {
                load(motet, RUN_SECONDS, ours);
                load(helidon, RUN_SECONDS, theirs);
            }
            String work = "10 ms sleep, 5,000 connections";
            report.ratio(work, "requests/s", ours.rates.median(), "Helidon", theirs.rates.median(), Target.above(1));
            report.ratio(work, "ms at p99", ours.p99s.median(), "Helidon", theirs.p99s.median(), Target.atMost(1));
        }
    }

    private static void load(ServerProcess server, int seconds, Scores scores) throws IOException, InterruptedException {
        String output = Jvms.output(ServerProcess.onCore(
                1, List.of("wrk", "-t1", "-c" + CONNECTIONS, "-d" + seconds + "s", "--timeout", "20s", "--latency", "http://127.0.0.1:" + server.port() + "/")));
        Matcher figures = FIGURES.matcher(output);
        if (output.contains("Non-2xx") || output.contains("Socket errors") || !figures.find()) {
            throw new IOException("wrk met errors. Is ulimit -n above " + CONNECTIONS + "?\n" + output);
        }
        System.err.println(output);
        scores.p99s.add(Double.parseDouble(figures.group(1)) * (figures.group(2).equals("s") ? 1_000 : 1));
        scores.rates.add(Double.parseDouble(figures.group(3)));
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            Server server = Server.builder().listen("127.0.0.1", 0).start(request -> {
                Fibers.sleep(NAP);
                request.respond(HelloSuite.TEXT);
            });
            ServerProcess.announce(server.port());
        }
    }

    static final class OnHelidon {
        private OnHelidon() {}

        public static void main(String[] args) throws IOException {
            Logger.getLogger("").setLevel(Level.OFF);
            byte[] body = HelloSuite.TEXT.getBytes(StandardCharsets.UTF_8);
            WebServer server = WebServer.builder()
                    .host("127.0.0.1")
                    .port(0)
                    .backlog(CONNECTIONS)
                    .connectionOptions(socket -> socket.tcpNoDelay(true))
                    .routing(routes -> routes.get("/", (request, response) -> {
                        Thread.sleep(NAP);
                        response.send(body);
                    }))
                    .build()
                    .start();
            ServerProcess.announce(server.port());
        }
    }
}
