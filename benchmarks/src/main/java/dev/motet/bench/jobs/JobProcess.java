package dev.motet.bench.jobs;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.bench.Samples;
import dev.motet.jobs.Jobs;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import javax.sql.DataSource;

/** One system in a JVM of its own. Each line of its input asks for a measurement, which it prints. */
public final class JobProcess {
    private static final int CONNECTIONS = 30;
    private static final AtomicLong FIRST_START = new AtomicLong();
    private static volatile CountDownLatch remaining = new CountDownLatch(0);

    private JobProcess() {}

    /** What every job does. A sleep stands for IO: it parks a thread as a read does, and needs no server on these two cores. */
    static void work(int millis) {
        FIRST_START.compareAndSet(0, System.nanoTime());
        try {
            if (millis > 0) {
                Thread.sleep(millis);
            }
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
        remaining.countDown();
    }

    /** Tells whether the statement gave a row. */
    static boolean execute(DataSource source, String sql) throws SQLException {
        try (Connection connection = source.getConnection();
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next();
        }
    }

    public static void main(String[] args) throws Exception {
        java.util.logging.Logger.getLogger("").setLevel(java.util.logging.Level.WARNING);
        JobSystems.JobSystem system = JobSystems.named(args[0]);
        for (String line; (line = IO.readln()) != null; ) {
            try (HikariDataSource pool = new HikariDataSource()) {
                pool.setJdbcUrl(args[1]);
                pool.setMaximumPoolSize(CONNECTIONS);
                execute(pool, "drop schema public cascade; create schema public");
                int[] sizes = Stream.of(line.split(" ", -1))
                        .skip(1)
                        .mapToInt(Integer::parseInt)
                        .toArray();
                IO.println(
                        line.startsWith("rate")
                                ? rate(system, pool, sizes[0], sizes[1], sizes[2], sizes[3])
                                : latency(pool, sizes[0]));
            }
        }
        System.exit(0);
    }

    /** Jobs a second, from the first one's start until {@code measured} have run; and if that is all, until their ends are stored. */
    private static double rate(
            JobSystems.JobSystem system, DataSource pool, int stored, int measured, int waitMillis, int atOnce)
            throws Exception {
        system.enqueue(pool, stored, waitMillis);
        execute(pool, "vacuum analyze");
        execute(pool, "checkpoint");
        FIRST_START.set(0);
        remaining = new CountDownLatch(measured);
        try (AutoCloseable _ = system.startWorker(pool, atOnce)) {
            if (!remaining.await(5, TimeUnit.MINUTES)) {
                throw new IllegalStateException(remaining.getCount() + " jobs did not run");
            }
            while (stored == measured && execute(pool, system.unfinished() + " limit 1")) {
                Thread.sleep(5);
            }
            return measured * 1e9 / (System.nanoTime() - FIRST_START.get());
        }
    }

    /** The median, in milliseconds, from the call of {@code enqueue} to the start. Only the database connects the two sides. */
    private static double latency(DataSource pool, int jobs) throws Exception {
        Samples millis = new Samples();
        Random random = new Random(1);
        try (AutoCloseable _ = new JobSystems.OnMotet().startWorker(pool, 1_000);
                Jobs client = Jobs.builder().dataSource(pool).start()) {
            for (int i = 0; i < jobs; i++) {
                Thread.sleep(20 + random.nextInt(30));
                FIRST_START.set(0);
                remaining = new CountDownLatch(1);
                long start = System.nanoTime();
                client.enqueue(new JobSystems.Wait(0));
                remaining.await();
                millis.add((FIRST_START.get() - start) / 1e6);
            }
        }
        return millis.median();
    }
}
