package dev.motet.jobs;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.io.process.Command;
import dev.motet.testing.Jvm;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** Real worker processes, killed and frozen. {@code -Djobs.count=10000} makes it the long run. */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class ChaosTest {
    private static final int JOBS = Integer.getInteger("jobs.count", 600);
    private static final Duration LEASE = ofMillis(1_500);

    @TempDir
    Path directory;

    private final Random random = new Random(Long.getLong("jobs.seed", 1));
    private final List<Process> processes = new ArrayList<>();

    @AfterEach
    void endProcesses() throws Exception {
        for (Process process : processes) {
            process.getOutputStream().close();
            process.destroyForcibly().waitFor();
        }
    }

    private Process worker(String store, Duration lease, Duration work, String... wrapper) throws IOException {
        ProcessBuilder command = Jvm.command(
                ChaosWorker.class,
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dstore=" + store,
                "-Dlog=" + directory.resolve("steps.log"),
                "-Dlease=" + lease.toMillis(),
                "-Dwork=" + work.toMillis());
        command.command().addAll(0, List.of(wrapper));
        processes.add(command.redirectError(ProcessBuilder.Redirect.appendTo(
                        directory.resolve("errors.log").toFile()))
                .start());
        return processes.getLast();
    }

    /** Returns the time by that process's clock. */
    private Instant awaitReady(Process worker) throws IOException {
        String line = worker.inputReader().readLine();
        assertThat(line).as(Files.readString(directory.resolve("errors.log"))).startsWith(ChaosWorker.READY);
        return Instant.parse(line.substring(ChaosWorker.READY.length() + 1));
    }

    private static void signal(String name, long pid) throws IOException {
        Command.of("kill", "-" + name, Long.toString(pid)).run().check();
    }

    private static void fill(Jobs jobs, int count) throws SQLException {
        jobs.database().run(connection -> Sql.execute(connection, "create table bookings (n int)"));
        jobs.enqueueAll(
                IntStream.range(0, count).mapToObj(ChaosWorker.Order::new).toList());
    }

    private List<String> log() throws IOException {
        return Files.readAllLines(directory.resolve("steps.log"));
    }

    private void awaitProgress(int jobs) throws IOException {
        Await.until(() -> log().stream()
                        .filter(line -> line.contains(":mail") && line.startsWith("recorded"))
                        .count()
                >= jobs);
    }

    /** Returns how many jobs were taken from a dead worker. */
    private int verify(Jobs jobs, int count) throws Exception {
        Await.until(() -> {
            sleep(ofMillis(300));
            return Await.count(jobs, JobState.SUCCEEDED) == count;
        });
        List<Integer> booked = jobs.database()
                .call(connection -> Sql.query(connection, row -> row.getInt(1), "select n from bookings order by n"));
        assertThat(booked)
                .isEqualTo(IntStream.range(0, count).mapToObj(n -> 2 * n).toList());

        Map<String, Long> recorded = new HashMap<>();
        List<String[]> events = log().stream().map(line -> line.split(" ", -1)).toList();
        events.stream()
                .filter(event -> event[0].equals("recorded"))
                .forEach(event -> recorded.merge(event[1], Long.parseLong(event[2]), Math::min));
        assertThat(recorded).hasSize(3 * count);
        assertThat(events.stream()
                        .filter(event -> event[0].equals("ran") && Long.parseLong(event[2]) > recorded.get(event[1])))
                .as("steps that ran in a run which began after they were recorded")
                .isEmpty();
        return jobs.database()
                .call(connection -> Sql.query(
                        connection, row -> row.getInt(1), "select count(*) from motet_jobs where error like '%died%'"))
                .getFirst();
    }

    @Test
    @Tag("interop")
    void threeWorkersOnPostgresAreKilledAndFrozenAndTheDatabaseCrashes(@TempDir Path data) throws Exception {
        Service postgres = Service.postgres(data);
        int port = postgres.port();
        String url = Postgres.url(port);
        try (HikariDataSource pool = Postgres.pool(url);
                Jobs jobs = Jobs.builder().dataSource(pool).start()) {
            List<Process> workers = new ArrayList<>();
            for (int i = 0; i < 3; i++) {
                workers.add(worker(url, LEASE, ofMillis(800)));
            }
            for (Process worker : workers) {
                awaitReady(worker);
            }
            fill(jobs, JOBS);
            int faults = Math.max(3, JOBS / 500);
            for (int fault = 0; fault < faults; fault++) {
                awaitProgress(1 + JOBS * fault / (faults + 2));
                sleep(ofMillis(random.nextInt(200)));
                int victim = random.nextInt(3);
                if (fault % 7 == 2) {
                    signal("QUIT", postgres.process().pid()); // ends at once, and recovers from its log
                    postgres.process().await();
                    postgres.close();
                    postgres = Service.postgres(data, "-c fsync=off", () -> port);
                } else if (fault % 2 == 0) {
                    workers.get(victim).destroyForcibly().waitFor();
                    workers.set(victim, worker(url, LEASE, ofMillis(800)));
                } else {
                    signal("STOP", workers.get(victim).pid());
                    sleep(LEASE.multipliedBy(2));
                    signal("CONT", workers.get(victim).pid());
                }
            }
            pool.getHikariPoolMXBean().softEvictConnections();
            int rescued = verify(jobs, JOBS);
            System.out.println(JOBS + " jobs, " + faults + " faults, " + rescued + " jobs rescued");
            assertThat(rescued).isPositive();
        } finally {
            postgres.close();
        }
    }

    @Test
    void oneWorkerOnTheEmbeddedStoreIsKilledAgainAndAgain() throws Exception {
        Path store = directory.resolve("jobs");
        try (Jobs jobs = Jobs.builder().directory(store).start()) {
            fill(jobs, JOBS);
        }
        int kills = Math.max(2, JOBS / 500);
        for (int kill = 0; kill < kills; kill++) {
            Process worker = worker(store.toString(), ofMinutes(1), ofMillis(50));
            awaitReady(worker);
            awaitProgress(1 + JOBS * kill / kills);
            sleep(ofMillis(random.nextInt(100)));
            worker.destroyForcibly().waitFor();
        }
        awaitReady(worker(store.toString(), ofMinutes(1), ofMillis(50)));
        try (Jobs jobs = Jobs.builder().directory(store).start()) {
            int rescued = verify(jobs, JOBS);
            System.out.println(JOBS + " jobs, " + kills + " kills, " + rescued + " jobs rescued");
            assertThat(rescued).isPositive();
        }
    }

    @Test
    @Tag("interop")
    @ExtendWith(Postgres.Extension.class)
    void aWorkerWhoseClockIsTenMinutesAheadStealsNoLeaseAndLosesNone(HikariDataSource pool) throws Exception {
        try (Jobs jobs = Jobs.builder().dataSource(pool).start()) {
            Process right = worker(pool.getJdbcUrl(), ofSeconds(30), ofSeconds(2));
            Process ahead = worker(
                    pool.getJdbcUrl(),
                    ofSeconds(30),
                    ofSeconds(2),
                    "env",
                    "FAKETIME_DONT_FAKE_MONOTONIC=1",
                    "FAKETIME_FORCE_MONOTONIC_FIX=0",
                    "faketime",
                    "-m",
                    "-f",
                    "+10m");
            assertThat(Duration.between(awaitReady(right), awaitReady(ahead))).isGreaterThan(ofMinutes(8));
            fill(jobs, 200); // each has room for half
            assertThat(verify(jobs, 200)).isZero();
        }
    }
}
