package dev.motet.bench.soak;

import dev.motet.bench.Jvms;
import dev.motet.bench.KeyFile;
import dev.motet.bench.MotetServe;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.routing.Router;
import dev.motet.io.ServerTls;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/**
 * Two servers take the same traffic, in rounds of 30 s. One runs throughout, and has its vital signs taken between rounds.
 * The other is {@code motet serve}, reloaded in every round. -Dbench.minutes=2 in BENCH_OPTS makes it shorter.
 */
public final class SoakSuite implements Suite {
    private static final Duration ROUND = Duration.ofSeconds(30);
    private static final int VISITORS_PER_ADDRESS = 6;
    private static final String APP = "benchmarks/src/main/java/dev/motet/bench/soak/SoakApp.java";

    /** @param slack how far, in its unit, a sign may stand above its highest in the first half */
    private record Sign(String name, String unit, double scale, double slack) {}

    private static final List<Sign> SIGNS = List.of(
            new Sign("live heap", "MB", 1e6, 1),
            new Sign("direct memory", "MB", 1e6, 4),
            new Sign("descriptors", "", 1, 0),
            new Sign("fibers", "", 1, 0),
            new Sign("the manager's descriptors", "", 1, 0));

    private final LongAdder visits = new LongAdder();
    private final LongAdder wrong = new LongAdder();

    @Override
    public void run(Report report) throws Exception {
        int rounds = 2 * Integer.getInteger("bench.minutes", 10);
        List<double[]> readings = new ArrayList<>();
        Set<Long> generations = new HashSet<>();
        try (KeyFile keys = KeyFile.create();
                ServerProcess steady =
                        new ServerProcess("256m", SoakSuite.class, keys.path().toString());
                MotetServe reloaded = new MotetServe(APP, "off")) {
            SSLContext tls = keys.trusting();
            URI secure =
                    URI.create("https://localhost:" + fetch(steady.uri("http").resolve("secure-port")) + "/");
            for (int round = 0; round < rounds; round++) {
                try (Traffic plain = new Traffic(steady.uri("http"), tls, false);
                        Traffic encrypted = new Traffic(secure, tls, false);
                        Traffic moving = new Traffic(reloaded.uri(), tls, true)) {
                    round(round, List.of(plain, encrypted, moving), reloaded);
                }
                readings.add(vitals(steady, reloaded));
                reloaded.handle()
                        .children()
                        .max(Comparator.comparing(
                                child -> child.info().startInstant().orElse(Instant.MIN)))
                        .ifPresent(newest -> generations.add(newest.pid()));
                System.err.printf(
                        "round %d: %,d visits, %d wrong, %s%n",
                        round, visits.sum(), wrong.sum(), Arrays.toString(readings.getLast()));
            }
        }
        report.figure("soak: visits", "", (double) visits.sum(), Target.NONE);
        report.figure("soak: reloads that took effect", "", generations.size(), Target.atLeast(rounds));
        report.figure("soak: wrong answers", "", (double) wrong.sum(), Target.atMost(0));
        for (int i = 0; i < SIGNS.size(); i++) {
            Sign sign = SIGNS.get(i);
            int column = i;
            double before = readings.stream()
                            .limit(rounds / 2)
                            .mapToDouble(reading -> reading[column])
                            .max()
                            .orElseThrow()
                    / sign.scale;
            double after = readings.getLast()[i] / sign.scale;
            report.figure("soak: " + sign.name + " at the end", sign.unit, after, Target.atMost(before + sign.slack));
        }
    }

    private void round(int round, List<Traffic> addresses, MotetServe reloaded)
            throws IOException, InterruptedException {
        long end = System.nanoTime() + ROUND.toNanos();
        SplittableRandom seeds = new SplittableRandom(round);
        try (ExecutorService visitors = Executors.newVirtualThreadPerTaskExecutor()) {
            for (Traffic traffic : addresses) {
                for (int i = 0; i < VISITORS_PER_ADDRESS; i++) {
                    SplittableRandom random = seeds.split();
                    visitors.execute(() -> visitUntil(end, traffic, random));
                }
            }
            Thread.sleep(ROUND.dividedBy(10));
            // Not SIGHUP, which never arrives if this runs under nohup.
            Jvms.output(List.of("kill", "-USR2", "" + reloaded.handle().pid()));
        }
    }

    private void visitUntil(long end, Traffic traffic, SplittableRandom random) {
        while (System.nanoTime() < end) {
            visits.increment();
            try {
                traffic.visit(random);
            } catch (Exception | AssertionError e) {
                wrong.increment();
                if (wrong.sum() <= 20) {
                    System.getLogger("soak").log(System.Logger.Level.ERROR, "A wrong answer", e);
                }
            }
        }
    }

    /** The clients have gone, and the server gets a moment to notice. */
    private static double[] vitals(ServerProcess steady, MotetServe reloaded) throws IOException, InterruptedException {
        Thread.sleep(Duration.ofSeconds(2));
        try (Stream<Path> descriptors =
                Files.list(Path.of("/proc/" + reloaded.handle().pid() + "/fd"))) {
            String signs = fetch(steady.uri("http").resolve("vitals")) + " " + descriptors.count();
            return Stream.of(signs.split(" ", -1))
                    .mapToDouble(Double::parseDouble)
                    .toArray();
        }
    }

    private static String fetch(URI uri) throws IOException {
        try (Client client = Client.create()) {
            return client.get(uri).readText();
        }
    }

    /** The server that runs throughout. */
    public static void main(String[] args) throws IOException {
        Server server = Server.builder()
                .loops(2)
                .listen("127.0.0.1", 0)
                .listen("127.0.0.1", 0, ServerTls.fromPkcs12(Path.of(args[0]), KeyFile.PASSWORD.toCharArray()))
                .bind();
        server.start(Router.builder()
                .get(
                        "/secure-port",
                        request -> request.respond("" + server.uris().getLast().getPort()))
                .otherwise(new SoakApp())
                .build());
        ServerProcess.announce(server.port());
    }
}
