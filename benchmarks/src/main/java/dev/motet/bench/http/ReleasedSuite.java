package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.bench.kernel.KernelProcess;
import dev.motet.bench.kernel.KernelProcess.Work;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * This checkout beside the last release. The same compiled benchmarks run on both, and take turns.
 */
public final class ReleasedSuite implements Suite {
    private static final String RELEASED = "the release";
    private static final Target NO_SLOWER = Target.atLeast(0.95);
    private static final int PAIRS_OF_JVMS = 9;
    private static final int WARM_UP_BURSTS = 30;
    private static final int COUNTED_BURSTS = 50;
    private static final int CONNECTIONS = 64;

    private record Rates(double now, double released) {
        double ratio() {
            return now / released;
        }
    }

    @Override
    public void run(Report report) throws Exception {
        String released = Jvms.releasedClassPath();
        compare(report, "channel ping-pong", "round trips/ms", Work.PING_PONG, released);
        compare(report, "spin and await, one at a time", "tasks/ms", Work.SPIN_AND_AWAIT, released);
        try (Contest contest = new Contest()) {
            contest.enter(Contest.MOTET, MotetHello.class);
            contest.enter(RELEASED, new ServerProcess(released, "1g", MotetHello.class));
            contest.enter("Netty", NettyHello.class);
            Wrk plain = new Wrk(CONNECTIONS, 1, 1);
            Wrk pipelined = new Wrk(CONNECTIONS, 16, 1);
            contest.warmUp(7, server -> {
                pipelined.on(server);
                return plain.on(server);
            });
            Contest.Results single = contest.measure("hello world", 3, plain);
            Contest.Results batched = contest.measure("hello world, pipelined 16 deep", 3, pipelined);
            for (Measure measure : List.of(Measure.PER_SECOND, Measure.PER_CPU_SECOND)) {
                single.report(report, measure, peer -> peer.equals(RELEASED) ? NO_SLOWER : Target.NONE);
                batched.report(report, measure, peer -> peer.equals(RELEASED) ? Target.NONE : NO_SLOWER);
            }
        }
    }

    /** Reports the pair of JVMs with the median ratio. One pair is too few, since each JIT compiles the work its own way. */
    private static void compare(Report report, String name, String unit, Work work, String released)
            throws IOException {
        List<Rates> pairs = new ArrayList<>();
        for (int pair = 0; pair < PAIRS_OF_JVMS; pair++) {
            Rates rates = takeTurns(work, released);
            System.err.printf("%s: %,.0f, and %s %,.0f%n", name, rates.now, RELEASED, rates.released);
            pairs.add(rates);
        }
        pairs.sort(Comparator.comparingDouble(Rates::ratio));
        Rates median = pairs.get(PAIRS_OF_JVMS / 2);
        report.ratio(name, unit, median.now, RELEASED, median.released, NO_SLOWER);
    }

    private static Rates takeTurns(Work work, String released) throws IOException {
        try (KernelProcess now = new KernelProcess(Jvms.CLASS_PATH, work);
                KernelProcess then = new KernelProcess(released, work)) {
            for (int burst = 0; burst < WARM_UP_BURSTS; burst++) {
                now.burst();
                then.burst();
            }
            double sumNow = 0;
            double sumThen = 0;
            for (int burst = 0; burst < COUNTED_BURSTS; burst++) {
                sumNow += now.burst();
                sumThen += then.burst();
            }
            return new Rates(sumNow / COUNTED_BURSTS, sumThen / COUNTED_BURSTS);
        }
    }
}
