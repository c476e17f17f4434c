package dev.motet.jobs;

import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.jobs.Steps.step;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.fiber.Backoff;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Instant;

/** A worker process for {@link ChaosTest}. It ends with its standard input, so it never outlives the test. */
public final class ChaosWorker {
    record Order(int number) {}

    static final String READY = "ready";

    private ChaosWorker() {}

    /** Each line is one write, which a kill does not lose. The clock is shared by the machine's processes, and is not skewed. */
    private static void log(OutputStream log, String event, long nanos) throws IOException {
        log.write((event + " " + nanos + "\n").getBytes(UTF_8));
    }

    public static void main(String[] args) throws Exception {
        String store = System.getProperty("store");
        Jobs.Builder builder = Jobs.builder();
        if (store.startsWith("jdbc:")) {
            HikariDataSource pool = Postgres.pool(store);
            pool.setConnectionTimeout(1_000);
            builder.dataSource(pool);
        } else {
            builder.directory(Path.of(store));
        }
        OutputStream log = new FileOutputStream(System.getProperty("log"), true);
        JobPolicy policy = JobPolicy.defaults().attempts(1_000).backoff(Backoff.fixed(ofMillis(100)));
        builder.lease(ofMillis(Long.getLong("lease"))).concurrency(100).on(Order.class, policy, job -> {
            long start = System.nanoTime();
            int doubled = step("call", int.class, () -> {
                log(log, "ran " + job.number() + ":call", start);
                sleep(ofMillis(Long.getLong("work")));
                return 2 * job.number();
            });
            log(log, "recorded " + job.number() + ":call", System.nanoTime());
            transactionalStep("book", connection -> {
                log(log, "ran " + job.number() + ":book", start);
                Sql.update(connection, "insert into bookings values (?)", doubled);
            });
            log(log, "recorded " + job.number() + ":book", System.nanoTime());
            step("mail", () -> log(log, "ran " + job.number() + ":mail", start));
            log(log, "recorded " + job.number() + ":mail", System.nanoTime());
        });
        while (true) {
            try (Jobs _ = builder.start()) {
                System.out.println(READY + " " + Instant.now());
                System.in.readAllBytes();
                Runtime.getRuntime().halt(0);
            } catch (JobStoreException | com.zaxxer.hikari.pool.HikariPool.PoolInitializationException databaseIsAway) {
                sleep(ofMillis(100));
            }
        }
    }
}
