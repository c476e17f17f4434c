package dev.motet.bench.io;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;

/** Echo of 64 bytes. For a quicker look, -Dbench.connections=64 and -Dbench.rounds=3 in BENCH_OPTS. */
public final class EchoSuite implements Suite {
    private static final int WARM_UP_MILLIS = 5000;
    private static final int RUN_MILLIS = 1000;

    private record Entrant(String name, ServerProcess server, EchoLoad.Remote load, Samples perSecond, Samples perCpuSecond) {
        void measure() throws IOException {
            double cpu = server.cpuSeconds();
            long start = System.nanoTime();
            long echoes = load.run(RUN_MILLIS);
            perSecond.add(echoes * 1e9 / (System.nanoTime() - start));
            perCpuSecond.add(echoes / (server.cpuSeconds() - cpu));
        }
    }

    @Override
    public void run(Report report) throws Exception {
        for (String connections : System.getProperty("bench.connections", "64,5000").split(",", -1)) {
            run(report, Integer.parseInt(connections));
        }
    }

    private static void run(Report report, int connections) throws IOException {
        List<Entrant> entrants = new ArrayList<>();
        try {
            for (String name : List.of("Motet", "Netty", "virtual threads")) {
                ServerProcess server = new ServerProcess(EchoServers.class, name);
                entrants.add(new Entrant(name, server, new EchoLoad.Remote(server.port(), connections), new Samples(), new Samples()));
                entrants.getLast().load.run(WARM_UP_MILLIS);
            }
            for (int round = Integer.getInteger("bench.rounds", 7); round > 0; round--) {
                for (Entrant entrant : entrants) {
                    entrant.measure();
                }
            }
        } finally {
            for (Entrant entrant : entrants) {
                entrant.server.close();
                entrant.load.close();
            }
        }
        Entrant motet = entrants.getFirst();
        String work = String.format(Locale.ROOT, "echo, %,d connections", connections);
        for (Entrant peer : entrants.subList(1, entrants.size())) {
            Target target = peer.name.equals("Netty") ? Target.atLeast(0.95) : Target.above(1);
            report.ratio(work, "echoes/s", motet.perSecond.median(), peer.name, peer.perSecond.median(), target);
            report.ratio(work, "per CPU-second", motet.perCpuSecond.median(), peer.name, peer.perCpuSecond.median(), target);
        }
    }
}
