package dev.motet.bench.jobs;

import dev.motet.bench.Contest;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ScratchFolder;
import dev.motet.bench.Suite;
import dev.motet.testing.Service;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Each system in a warm JVM, taking turns on one PostgreSQL that syncs its commits. All share both cores. Each peer is run with a
 * usual number of workers and with a large one.
 */
public final class JobsSuite implements Suite {
    private record SetUp(String system, int atOnce) {}

    private static final int ROUNDS = Integer.getInteger("bench.rounds", 5);
    private static final int JOBS = 10_000;

    private final Map<String, Process> processes = new HashMap<>();
    private String url = "";

    @Override
    public void run(Report report) throws Exception {
        try (ScratchFolder data = ScratchFolder.create();
                Service postgres = Service.postgres(data.path(), "-c fsync=on", Service::freePort)) {
            url = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet";
            compare(
                    report,
                    "empty jobs",
                    0,
                    new SetUp(Contest.MOTET, 1_000),
                    List.of(
                            new SetUp("db-scheduler", 100),
                            new SetUp("db-scheduler", 1_000),
                            new SetUp("JobRunr", 32),
                            new SetUp("JobRunr", 1_000)),
                    peer -> peer.equals("JobRunr") ? Target.above(1) : Target.atLeast(0.9));
            compare(
                    report,
                    "10,000 jobs that wait 100 ms",
                    100,
                    new SetUp(Contest.MOTET, JOBS),
                    List.of(
                            new SetUp("db-scheduler", 100),
                            new SetUp("db-scheduler", JOBS),
                            new SetUp("JobRunr", 1_000),
                            new SetUp("JobRunr", JOBS)),
                    _ -> Target.atLeast(1.5));
            report.figure(
                    "from enqueue to start, at the median", "ms", ask(Contest.MOTET, "latency 300"), Target.atMost(20));
            Samples few = new Samples();
            Samples many = new Samples();
            for (int round = 0; round < ROUNDS; round++) {
                few.add(ask(Contest.MOTET, "rate 100000 50000 0 1000"));
                many.add(ask(Contest.MOTET, "rate 1000000 50000 0 1000"));
            }
            report.ratio(
                    "empty jobs with a million waiting",
                    "runs/s",
                    many.median(),
                    "with 100,000 waiting",
                    few.median(),
                    Target.atLeast(0.8));
        } finally {
            processes.values().forEach(Process::destroyForcibly);
        }
    }

    private void compare(
            Report report,
            String work,
            int waitMillis,
            SetUp motet,
            List<SetUp> peers,
            Function<String, Target> targets)
            throws IOException {
        Map<SetUp, Samples> rates = new LinkedHashMap<>();
        for (int round = waitMillis == 0 ? -4 : -2; round < ROUNDS; round++) { // those below zero warm up
            for (SetUp each : Stream.concat(Stream.of(motet), peers.stream()).toList()) {
                double rate = ask(each.system, "rate " + JOBS + " " + JOBS + " " + waitMillis + " " + each.atOnce);
                if (round >= 0) {
                    rates.computeIfAbsent(each, _ -> new Samples()).add(rate);
                }
            }
        }
        double own = Objects.requireNonNull(rates.remove(motet)).median();
        rates.forEach((peer, samples) -> report.ratio(
                work,
                "jobs/s",
                own,
                String.format(Locale.ROOT, "%s, %,d at once", peer.system, peer.atOnce),
                samples.median(),
                targets.apply(peer.system)));
    }

    private double ask(String system, String request) throws IOException {
        Process process = processes.get(system);
        if (process == null) {
            process = new ProcessBuilder(Jvms.command(List.of("-Xmx1g"), JobProcess.class, system, url))
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
            processes.put(system, process);
        }
        process.outputWriter().append(request).append('\n').flush();
        double figure =
                Double.parseDouble(Objects.requireNonNull(process.inputReader().readLine(), system + " has died"));
        System.err.printf(Locale.ROOT, "%s, %s: %,.1f%n", system, request, figure);
        return figure;
    }
}
