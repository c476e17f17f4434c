package dev.motet.bench.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.Server;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;

/**
 * Clients beside a handler that computes, and clients that offer more than the server can do. They send on a schedule, whether
 * or not answers come, and latency counts from when a request was due.
 */
public final class OverloadSuite implements Suite {
    private static final int WORK_MILLIS = 2;
    private static final Duration RUN = Duration.ofSeconds(10);

    private static final int MAX_CONNECTIONS = 2_000;

    private record Answer(int status, double dueSeconds, double millis) {}

    @Override
    public void run(Report report) throws Exception {
        besideABusyHandler(report);
        ServerProcess.pin(ProcessHandle.current(), "1"); // this process is the load
        try {
            atTwiceItsCapacity(report);
        } finally {
            ServerProcess.pin(ProcessHandle.current(), "0,1");
        }
    }

    private static void besideABusyHandler(Report report) throws Exception {
        try (ServerProcess server = new ServerProcess(OverloadSuite.class, "2");
                ExecutorService threads = Executors.newCachedThreadPool()) {
            server.pin("0,1");
            List<Double> millis = new ArrayList<>();
            for (int run = 0; run < 2; run++) { // the first warms up
                long end = System.nanoTime() + RUN.toNanos();
                List<Future<List<Double>>> clients = new ArrayList<>();
                for (int i = 0; i < 16; i++) {
                    clients.add(threads.submit(() -> askUntil(end, server.port(), 0, 10_000_000)));
                }
                askUntil(end, server.port(), 200, 0);
                millis.clear();
                for (Future<List<Double>> client : clients) {
                    millis.addAll(client.get());
                }
            }
            report.figure(
                    "16 clients beside a handler that computes for 200 ms",
                    "ms at p95",
                    percentile(millis, 95),
                    Target.atMost(20));
        }
    }

    /** One keep-alive client, with a request due every {@code intervalNanos}. */
    private static List<Double> askUntil(long end, int port, int workMillis, long intervalNanos) throws IOException {
        List<Double> millis = new ArrayList<>();
        try (Line line = new Line(port)) {
            for (long due = System.nanoTime(); System.nanoTime() < end; due += intervalNanos) {
                sleepUntil(due);
                if (line.ask(workMillis) != 200) {
                    throw new IOException("A request was refused");
                }
                millis.add((System.nanoTime() - due) / 1e6);
            }
        }
        return millis;
    }

    private static void atTwiceItsCapacity(Report report) throws Exception {
        try (ServerProcess server = new ServerProcess(OverloadSuite.class, "1")) {
            server.pin("0,1"); // its compiler threads get done sooner
            new Wrk(16, 1, 10, "/0", 0).on(server);
            // So many connections make the queue too long, which warms up the refusals.
            Jvms.output(List.of("wrk", "-t1", "-c1500", "-d10s", server.uri("http") + "" + WORK_MILLIS));
            offer(server.port(), 2_000 / WORK_MILLIS);
            server.pin("0");
            List<Round> rounds = new ArrayList<>();
            for (int round = Integer.getInteger("bench.rounds", 5); round > 0; round--) {
                rounds.add(round(server));
            }
            rounds.sort(Comparator.comparingDouble(round -> round.goodPerSecond / round.peak));
            Round median = rounds.get(rounds.size() / 2);
            List<Answer> answers = median.answers;
            List<Answer> good =
                    answers.stream().filter(answer -> answer.status == 200).toList();
            String work = "offered twice its capacity";
            report.ratio(work, "good answers/s", median.goodPerSecond, "its peak", median.peak, Target.atLeast(0.9));
            report.figure(
                    work + ", as that begins",
                    "ms at worst",
                    percentile(good.stream().map(Answer::millis).toList(), 100),
                    Target.NONE);
            for (int status : List.of(200, 503)) {
                List<Double> settled = answers.stream()
                        .filter(answer -> answer.status == status && answer.dueSeconds > RUN.toSeconds() * 0.6)
                        .map(Answer::millis)
                        .toList();
                report.figure(
                        work + ", once settled, status " + status,
                        "ms at p99",
                        percentile(settled, 99),
                        Target.atMost(1_000));
            }
        }
    }

    private record Round(double peak, double goodPerSecond, List<Answer> answers) {}

    private static Round round(ServerProcess server) throws Exception {
        // Long enough for the server to stop counting itself as overloaded.
        double peak = new Wrk(16, 1, 6, "/" + WORK_MILLIS, 0).on(server).perSecond();
        List<Answer> answers = offer(server.port(), 2 * peak);
        DoubleSummaryStatistics good = answers.stream()
                .filter(answer -> answer.status == 200)
                .mapToDouble(answer -> answer.dueSeconds + answer.millis / 1e3)
                .summaryStatistics();
        Round round = new Round(peak, good.getCount() / good.getMax(), answers);
        System.err.printf("overload: %.0f good answers/s, and a peak of %.0f%n", round.goodPerSecond, peak);
        return round;
    }

    /** Opens a further connection whenever all are busy, up to {@link #MAX_CONNECTIONS}. */
    private static List<Answer> offer(int port, double perSecond) throws Exception {
        Queue<Line> idle = new ConcurrentLinkedQueue<>();
        List<Future<Answer>> calls = new ArrayList<>();
        Semaphore room = new Semaphore(MAX_CONNECTIONS);
        long start = System.nanoTime();
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int i = 0; i < perSecond * RUN.toSeconds(); i++) {
                long due = start + (long) (i * 1e9 / perSecond);
                sleepUntil(due);
                if (!room.tryAcquire()) {
                    throw new IOException("The server left " + MAX_CONNECTIONS + " requests unanswered");
                }
                calls.add(threads.submit(() -> {
                    Line spare = idle.poll();
                    Line line = spare != null ? spare : new Line(port);
                    int status = line.ask(WORK_MILLIS);
                    idle.add(line);
                    room.release();
                    return new Answer(status, (due - start) / 1e9, (System.nanoTime() - due) / 1e6);
                }));
            }
        }
        for (Line line : idle) {
            line.close();
        }
        return calls.stream().map(Future::resultNow).toList();
    }

    private static void sleepUntil(long due) {
        for (long left; (left = due - System.nanoTime()) > 0; ) {
            LockSupport.parkNanos(left);
        }
    }

    private static double percentile(List<Double> values, int percent) {
        return values.stream().sorted().toList().get((values.size() - 1) * percent / 100);
    }

    /** A keep-alive connection. Every answer that it gets ends in a full stop and a line feed. */
    private static final class Line implements AutoCloseable {
        private final Socket socket;
        private final InputStream in;

        Line(int port) throws IOException {
            socket = new Socket(InetAddress.getLoopbackAddress(), port);
            socket.setTcpNoDelay(true);
            socket.setSoTimeout(60_000);
            in = new BufferedInputStream(socket.getInputStream(), 512);
        }

        int ask(int workMillis) throws IOException {
            socket.getOutputStream()
                    .write(("GET /" + workMillis + " HTTP/1.1\r\nHost: bench\r\n\r\n").getBytes(US_ASCII));
            int status = Integer.parseInt(new String(in.readNBytes(12), US_ASCII).substring(9));
            for (int previous = 0, c; (c = in.read()) != '\n' || previous != '.'; previous = c) {
                if (c < 0) {
                    throw new EOFException();
                }
            }
            return status;
        }

        @Override
        public void close() throws IOException {
            socket.close();
        }
    }

    /** The server, with default settings for the number of cores that it is given. The path says how long to compute. */
    public static void main(String[] args) throws IOException {
        Server server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(Integer.parseInt(args[0]))
                .start(request -> {
                    long nanos = Long.parseLong(request.path().substring(1)) * 1_000_000;
                    for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
                        Thread.onSpinWait();
                    }
                    request.respond("Done.\n");
                });
        ServerProcess.announce(server.port());
    }
}
