package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Jmh;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.bench.kernel.KernelBenchmarks;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * This checkout beside the last release, whose libraries {@code benchmarks/run} builds and names in bench.released. The
 * same compiled benchmarks run on both, and take turns.
 */
public final class ReleasedSuite implements Suite {
    private static final String RELEASED = "the release";
    private static final Target NO_SLOWER = Target.atLeast(0.95);
    private static final int JVMS_EACH = 5;
    private static final int CONNECTIONS = 64;

    @Override
    public void run(Report report) throws Exception {
        String released = releasedClassPath();
        compare(report, "channel ping-pong", "round trips/ms", "pingPongMotet", released);
        compare(report, "spin and await, one at a time", "tasks/ms", "spinAwaitMotet", released);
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

    private static String releasedClassPath() {
        String libraries = Objects.requireNonNull(
                System.getProperty("bench.released"), "Start this suite with: benchmarks/run released");
        return Stream.concat(
                        Stream.of(libraries),
                        Stream.of(Jvms.CLASS_PATH.split(File.pathSeparator, -1))
                                .filter(entry ->
                                        !Path.of(entry).getFileName().toString().startsWith("motet-")))
                .collect(Collectors.joining(File.pathSeparator));
    }

    private static void compare(Report report, String work, String unit, String method, String released)
            throws IOException, InterruptedException {
        Samples now = new Samples();
        Samples then = new Samples();
        for (int round = Integer.getInteger("bench.rounds", JVMS_EACH); round > 0; round--) {
            now.add(score(Jvms.CLASS_PATH, method));
            then.add(score(released, method));
        }
        report.ratio(work, unit, now.median(), RELEASED, then.median(), NO_SLOWER);
    }

    private static double score(String classPath, String method) throws IOException, InterruptedException {
        String output = Jvms.output(
                Jvms.command(classPath, List.of(), Jmh.class, KernelBenchmarks.class.getName() + "." + method));
        double score = Double.parseDouble(output.substring(output.lastIndexOf('\n') + 1));
        System.err.printf(
                "%s, %s: %,.0f%n", method, classPath.equals(Jvms.CLASS_PATH) ? Contest.MOTET : RELEASED, score);
        return score;
    }
}
