package dev.motet.bench.http;

import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** HTTP/1.1 hello world. For a quicker look, -Dbench.peers=Netty and -Dbench.rounds=3 in BENCH_OPTS. */
public final class HelloSuite implements Suite {
    static final String TEXT = "Hello, world!";
    static final String TYPE = "text/plain; charset=utf-8";

    private static final int CONNECTIONS = 64;
    private static final List<Integer> DEPTHS = List.of(1, 16);
    private static final int WARM_UP_SECONDS = 8;

    /** A run is this many slices of a second, between which the other servers have theirs. */
    private static final int SLICES = 3;

    private record Contender(String name, Class<?> main, Target target) {}

    private record Scores(Samples perSecond, Samples perCpuSecond) {}

    private static final List<Contender> PEERS = List.of(
            new Contender("Netty", NettyHello.class, Target.atLeast(0.95)),
            new Contender("Vert.x", VertxHello.class, Target.above(1)),
            new Contender("Helidon", HelidonHello.class, Target.above(1)),
            new Contender("Jetty", JettyHello.class, Target.above(1)));

    @Override
    public void run(Report report) throws Exception {
        Contender motet = new Contender("Motet", MotetHello.class, Target.NONE);
        List<Contender> peers = PEERS.stream()
                .filter(peer -> System.getProperty("bench.peers", peer.name).contains(peer.name))
                .toList();
        Map<Contender, ServerProcess> servers = new LinkedHashMap<>();
        try {
            for (Contender contender :
                    Stream.concat(Stream.of(motet), peers.stream()).toList()) {
                ServerProcess server = new ServerProcess(contender.main);
                servers.put(contender, server);
                server.warmUp(() -> {
                    // In slices too, so that opening and closing connections is compiled as well.
                    for (int second = 0; second < WARM_UP_SECONDS; second++) {
                        for (int depth : DEPTHS) {
                            Wrk.run(server, CONNECTIONS, depth, 1);
                        }
                    }
                });
            }
            for (int depth : DEPTHS) {
                Map<Contender, Scores> scores = measure(servers, depth);
                Scores ours = Objects.requireNonNull(scores.get(motet));
                String work = depth == 1 ? "hello world" : "hello world, pipelined " + depth + " deep";
                for (Contender peer : peers) {
                    Scores theirs = Objects.requireNonNull(scores.get(peer));
                    report.ratio(
                            work,
                            "requests/s",
                            ours.perSecond.median(),
                            peer.name,
                            theirs.perSecond.median(),
                            peer.target);
                    report.ratio(
                            work,
                            "per CPU-second",
                            ours.perCpuSecond.median(),
                            peer.name,
                            theirs.perCpuSecond.median(),
                            peer.target);
                }
            }
        } finally {
            servers.values().forEach(ServerProcess::close);
        }
    }

    /** The servers take turns, so that a slow spell of the machine falls on all of them. */
    private static Map<Contender, Scores> measure(Map<Contender, ServerProcess> servers, int depth) throws Exception {
        Map<Contender, Scores> scores = new HashMap<>();
        for (int round = Integer.getInteger("bench.rounds", 5); round > 0; round--) {
            Map<Contender, List<Wrk>> slices = new LinkedHashMap<>();
            for (int slice = 0; slice < SLICES; slice++) {
                for (Map.Entry<Contender, ServerProcess> server : servers.entrySet()) {
                    slices.computeIfAbsent(server.getKey(), contender -> new ArrayList<>())
                            .add(Wrk.run(server.getValue(), CONNECTIONS, depth, 1));
                }
            }
            slices.forEach((contender, run) -> {
                double perSecond = run.stream().mapToDouble(Wrk::perSecond).sum() / SLICES;
                System.err.printf("%s, depth %d: %,.0f requests/s%n", contender.name, depth, perSecond);
                Scores score = scores.computeIfAbsent(contender, absent -> new Scores(new Samples(), new Samples()));
                score.perSecond.add(perSecond);
                score.perCpuSecond.add(
                        run.stream().mapToDouble(Wrk::perCpuSecond).sum() / SLICES);
            });
        }
        return scores;
    }
}
