package dev.motet.jobs;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.jdbc.Database;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The contract on PostgreSQL, and what several workers must agree on. */
@Tag("interop")
@ExtendWith(Postgres.Extension.class)
class PostgresTest extends JobsContract {
    private final HikariDataSource pool;
    private final List<HikariDataSource> otherPools = new ArrayList<>();

    PostgresTest(HikariDataSource pool) {
        this.pool = pool;
    }

    /** With a pool of its own, as on another machine. */
    @Override
    Jobs.Builder builder() {
        otherPools.add(Postgres.pool(pool.getJdbcUrl()));
        return Jobs.builder().dataSource(otherPools.getLast());
    }

    @AfterEach
    void closePools() {
        otherPools.forEach(HikariDataSource::close);
    }

    @Test
    void workersThatStartTogetherMakeTheTablesOnceAndShareALimitOnConcurrency() {
        AtomicInteger running = new AtomicInteger();
        AtomicInteger most = new AtomicInteger();
        JobPolicy limited = QUICK.queue(JobQueue.named("few").concurrency(3));
        JobHandler<Object> handler = _ -> {
            most.accumulateAndGet(running.incrementAndGet(), Math::max);
            Await.until(() -> most.get() >= 3);
            sleep(ofMillis(5));
            running.decrementAndGet();
        };
        List<Jobs.Builder> fleet = Stream.generate(() -> builder()
                        .concurrency(2)
                        .on(Count.class, limited, handler)
                        .on(Greet.class, limited, handler))
                .limit(3)
                .toList();
        List<Jobs> workers = Fibers.runParallel(() -> mapParallel(fleet, 3, Jobs.Builder::start));
        try {
            workers.getFirst()
                    .enqueueAll(IntStream.range(0, 60)
                            .mapToObj(n -> n % 2 == 0 ? new Count(n) : new Greet("a"))
                            .toList());
            Await.until(() -> Await.count(workers.getFirst(), JobState.SUCCEEDED) == 60);
            assertThat(most).hasValue(3);
        } finally {
            workers.forEach(Jobs::close);
        }
    }

    @Test
    void aPoolOfOneIsRefusedForAWorker() {
        Jobs.Builder settings = builder().on(Count.class, _ -> {});
        otherPools.getLast().setMaximumPoolSize(1);
        otherPools.getLast().setConnectionTimeout(1_000);
        assertThatThrownBy(settings::start).hasMessageContaining("Make the pool larger");
    }

    @Test
    void aRateHoldsForTwoWorkersTogether() {
        JobPolicy slow = QUICK.queue(JobQueue.named("slow").rate(20, ofSeconds(1)));
        try (Jobs one = builder().on(Count.class, slow, _ -> {}).start();
                Jobs _ = builder().on(Count.class, slow, _ -> {}).start()) {
            one.enqueueAll(IntStream.range(0, 21).mapToObj(Count::new).toList());
            Await.until(() -> Await.count(one, JobState.SUCCEEDED) == 21);
            JobInfo last = one.list(JobState.SUCCEEDED, 0, 1).getFirst();
            assertThat(Duration.between(last.enqueued(), last.stopped().orElseThrow()))
                    .isGreaterThanOrEqualTo(ofSeconds(1));
        }
    }

    @Test
    void aCommitSendsTheNoticeThatWakesAWorker() throws Exception {
        try (Jobs client = builder().start();
                Connection connection = pool.getConnection();
                PostgresNotices notices = PostgresNotices.on(connection)) {
            client.enqueueAll(List.of(new Greet("a"), new Greet("b")));
            assertThat(notices.await(30_000)).containsExactly("due Greet");
        }
    }

    @Test
    void twoWorkersRunEachTimeOfAScheduleOnce() {
        try (Jobs one = builder()
                        .cron("tick", "* * * * * *", ZoneOffset.UTC, new Count(1))
                        .start();
                Jobs _ = builder()
                        .cron("tick", "* * * * * *", ZoneOffset.UTC, new Count(1))
                        .start()) {
            Await.until(() -> Await.count(one, JobState.QUEUED) >= 3);
            assertThat(one.list(JobState.QUEUED, 0, 100))
                    .extracting(job -> job.enqueued().getEpochSecond())
                    .doesNotHaveDuplicates();
        }
    }

    @Test
    void leasesAreRenewedWhileHandlersHoldTheWholePoolAndAnotherJobsRowIsLocked() throws Exception {
        Jobs.Builder settings = builder().lease(ofSeconds(2));
        otherPools.getLast().setMaximumPoolSize(3);
        Database db = Database.of(otherPools.getLast());
        try (Jobs client = builder().start()) {
            List<String> ids = client.enqueueAll(List.of(new Count(1), new Count(2), new Greet("locked")));
            CountDownLatch all = new CountDownLatch(3);
            try (Jobs _ = settings.gracePeriod(Duration.ZERO)
                    .on(Count.class, _ -> {
                        events.send("run");
                        all.countDown();
                        all.await();
                        db.run(_ -> sleep(ofSeconds(3)));
                    })
                    .on(Greet.class, _ -> {
                        all.countDown();
                        sleepForever();
                    })
                    .start()) {
                all.await();
                client.database().runTransaction(_ -> {
                    client.signal(ids.get(2), "held", true);
                    Await.until(() -> Await.count(client, JobState.SUCCEEDED) == 2);
                });
            }
            assertThat(events.drain()).hasSize(2);
        }
    }

    @Test
    void aTransactionalStepThatFallsSilentLosesItsLocksAndCommitsNothing() throws Exception {
        AtomicInteger runs = new AtomicInteger();
        Database other = Database.of(pool);
        other.run(connection -> Sql.execute(connection, "create table numbers (n int primary key)"));
        try (Jobs jobs = builder()
                .lease(ofSeconds(2))
                .on(
                        Count.class,
                        QUICK,
                        _ -> transactionalStep("insert", connection -> {
                            if (runs.incrementAndGet() == 1) {
                                Sql.update(connection, "insert into numbers values (1), (2)");
                                other.run(second ->
                                        Sql.update(second, "insert into numbers values (1)")); // waits for the lock
                            }
                        }))
                .start()) {
            assertThat(Await.state(jobs, jobs.enqueue(new Count(0)), JobState.SUCCEEDED)
                            .failures())
                    .isEqualTo(1);
            assertThat(numbers(jobs)).containsExactly(1);
        }
    }

    /** The cost is counted in pages read, which no load on the machine changes. */
    @Test
    void lookingForDueJobsIsCheapAgainOnceAnOpenSnapshotCloses() throws Exception {
        String look = "explain (analyze, buffers) select execution_time from motet_jobs where "
                + Engine.waitingOfType("Count")
                + new Engine(new Store(Database.of(pool), ofSeconds(1)), "test").oldestFirst() + " limit 1";
        Block<Integer, SQLException> pages = () -> {
            String plan = Database.of(pool).transaction(connection -> {
                Sql.execute(connection, "set local enable_seqscan = off; set local enable_bitmapscan = off");
                return String.join("\n", Sql.query(connection, row -> row.getString(1), look));
            });
            assertThat(plan).contains("motet_jobs_due").doesNotContain("Sort");
            return Integer.parseInt(plan.replaceFirst("(?s).*?shared hit=(\\d+).*", "$1"));
        };
        try (Jobs jobs = builder().on(Count.class, _ -> {}).start()) {
            int starved;
            try (Connection snapshot = pool.getConnection()) {
                Sql.execute(snapshot, "begin isolation level repeatable read; select count(*) from motet_jobs");
                jobs.enqueueAll(IntStream.range(0, 4_000).mapToObj(Count::new).toList());
                Await.until(() -> Await.count(jobs, JobState.SUCCEEDED) == 4_000);
                starved = pages.run();
                Sql.execute(snapshot, "commit");
            }
            assertThat(starved).isGreaterThan(50);
            Await.until(() -> pages.run() < starved / 4);
        }
    }
}
