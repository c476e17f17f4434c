package dev.motet.bench.kernel;

import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.Suite;
import dev.motet.fiber.Action;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.SocketOptions;
import dev.motet.io.Tcp;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;

/** What ten times the fibers, timers or connections cost. Each kind has a JVM of its own with a heap of 8 GB. */
public final class ScaleSuite implements Suite {
    private enum Kind {
        /** Spun, left waiting on a channel, and ended. */
        FIBERS(100_000),
        /** Each with a fiber: armed at a random time, moved to another, and disarmed. */
        TIMERS(100_000),
        /** With both ends in one process: opened, used for one echo, and closed. */
        CONNECTIONS(500);

        final int few;

        Kind(int few) {
            this.few = few;
        }
    }

    @Override
    public void run(Report report) throws Exception {
        for (Kind kind : Kind.values()) {
            List<String> flags = List.of("-Xms8g", "-Xmx8g", "-Xmn6g", "-XX:+AlwaysPreTouch");
            double[] figures = Jvms.output(Jvms.command(flags, ScaleSuite.class, kind.name()))
                    .lines()
                    .mapToDouble(Double::parseDouble)
                    .toArray();
            String work = String.format(
                    Locale.ROOT, "%,d %s", 10 * kind.few, kind.name().toLowerCase(Locale.ROOT));
            report.ratio(work, "ms", figures[2], "a tenth as many", figures[0], Target.atMost(12));
            report.ratio(work, "MB", figures[3], "a tenth as many", figures[1], Target.atMost(12));
        }
    }

    /** Prints milliseconds and megabytes, for few and then for many. */
    public static void main(String[] args) throws IOException {
        Kind kind = Kind.valueOf(args[0]);
        for (int run = 0; run < 20; run++) {
            once(kind, kind.few, () -> {});
        }
        for (int count : List.of(kind.few, 10 * kind.few)) {
            Samples millis = new Samples();
            for (int run = 0; run < 5; run++) {
                System.gc();
                long start = System.nanoTime();
                once(kind, count, () -> {});
                millis.add((System.nanoTime() - start) / 1e6);
            }
            long before = SleepingFibers.liveHeap();
            System.out.println(millis.median());
            once(kind, count, () -> System.out.println((SleepingFibers.liveHeap() - before) / 1e6));
        }
    }

    private static void once(Kind kind, int count, Runnable atPeak) throws IOException {
        Channel<Boolean> end = Channel.rendezvous();
        Runnable waitForEnd = () -> end.forEach(never -> {});
        Fibers.run(() -> scope(() -> {
            switch (kind) {
                case FIBERS -> crowd(count, waitForEnd::run);
                case TIMERS -> timers(count, waitForEnd);
                case CONNECTIONS -> connections(count, waitForEnd);
            }
            atPeak.run();
            end.close();
        }));
    }

    private static void crowd(int count, Action<RuntimeException> body) {
        for (int i = 0; i < count; i++) {
            spin(body);
        }
        snooze();
    }

    private static void timers(int count, Runnable waitForEnd) {
        SplittableRandom random = new SplittableRandom(1);
        crowd(count, () -> {
            CancelScope timeout = CancelScope.after(Duration.ofMillis(random.nextInt(600_000, 1_200_000)));
            timeout.runOrThrow(() -> {
                timeout.reset(Duration.ofMillis(random.nextInt(600_000, 1_200_000)));
                waitForEnd.run();
            });
        });
    }

    private static void connections(int count, Runnable waitForEnd) throws IOException {
        try (Listener listener = Tcp.listen("127.0.0.1", 0)) {
            for (int i = 0; i < count; i++) {
                Connection near = Tcp.connect(
                        "127.0.0.1", listener.port(), SocketOptions.defaults().resetOnClose(true));
                Connection far = listener.accept();
                spin(() -> {
                    try (far;
                            near) {
                        far.write(far.readLine() + "\n");
                        waitForEnd.run();
                    }
                });
                near.write("hello\n");
                near.readLine();
            }
        }
    }
}
