package dev.motet.jobs;

import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.jobs.Steps.jobId;
import static dev.motet.jobs.Steps.pause;
import static dev.motet.jobs.Steps.step;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Action;
import dev.motet.fiber.Backoff;
import dev.motet.sync.Channel;
import dev.motet.test.Faults;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationTest;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Queues, schedules, stops and crashes, on the embedded store under the simulator. */
class SimulatedWorkerTest {
    record Task(int number) {}

    record Urgent(int number) {}

    private static final int CRASH_SEEDS = Integer.getInteger("jobs.seeds", 30);

    private final Logs logs = new Logs();

    @AfterEach
    void closeLogs() {
        logs.close();
    }

    private static List<Task> tasks(int count) {
        return IntStream.range(0, count).mapToObj(Task::new).toList();
    }

    @SimulationTest(seeds = 3, requireAgent = true)
    void aQueueOfHigherPriorityGoesFirstAndARateSpacesTheStarts() {
        List<Object> order = new CopyOnWriteArrayList<>();
        List<Instant> starts = new CopyOnWriteArrayList<>();
        try (Jobs client = Jobs.builder().start()) {
            client.enqueueAll(tasks(4));
            client.enqueueAll(List.of(new Urgent(0), new Urgent(0)));
        }
        try (Jobs _ = Jobs.builder()
                .concurrency(1)
                .on(
                        Task.class,
                        JobPolicy.defaults().queue(JobQueue.named("slow").rate(2, ofHours(1))),
                        job -> {
                            order.add(job);
                            starts.add(Instant.now());
                        })
                .on(
                        Urgent.class,
                        JobPolicy.defaults().queue(JobQueue.named("urgent").priority(1)),
                        order::add)
                .start()) {
            sleep(ofHours(2));
        }
        assertThat(order).hasSize(6).startsWith(new Urgent(0), new Urgent(0));
        assertThat(starts.stream()
                        .map(start -> Duration.between(starts.getFirst(), start)
                                .plusSeconds(5)
                                .toMinutes()))
                .containsExactly(0L, 30L, 60L, 90L);
    }

    @SimulationTest(seeds = 2, requireAgent = true)
    void retriesBackOffAndAScheduleMakesUpForAnOutageWithOneRun() {
        List<Long> minutes = new CopyOnWriteArrayList<>();
        Instant start = Instant.now();
        Jobs.Builder settings = Jobs.builder()
                .cron("daily", "0 7 * * *", ZoneId.of("Europe/Berlin"), new Task(0))
                .on(
                        Task.class,
                        JobPolicy.defaults().attempts(3).backoff(Backoff.exponential(ofMinutes(10), ofHours(1))),
                        _ -> {
                            minutes.add(Duration.between(start, Instant.now()).toMinutes());
                            throw new IOException("down");
                        });
        try (Jobs _ = settings.start()) {
            sleep(ofDays(1));
        }
        assertThat(minutes).containsExactly(360L, 370L, 390L);
        sleep(ofDays(5));
        try (Jobs jobs = settings.start()) {
            sleep(ofHours(1));
            assertThat(Await.count(jobs, JobState.DEAD)).isEqualTo(2);
        }
    }

    @SimulationTest(seeds = 15, requireAgent = true)
    void aStopAtAnyWaitLosesNoJobAndCountsNoAttempt() {
        Jobs.Builder settings = Jobs.builder().gracePeriod(Duration.ZERO).on(Task.class, _ -> {
            step("one", () -> sleep(ofMillis(10)));
            pause(ofMillis(10));
            transactionalStep("two", _ -> sleep(ofMillis(10)));
        });
        try (Jobs jobs = settings.start()) {
            jobs.enqueueAll(tasks(3));
            sleep(ofMillis(new Random().nextInt(200)));
        }
        try (Jobs jobs = settings.start()) {
            sleep(ofSeconds(5));
            assertThat(jobs.list(JobState.SUCCEEDED, 0, 10))
                    .hasSize(3)
                    .allMatch(job -> job.error().isEmpty());
        }
    }

    @SimulationTest(seeds = 2, requireAgent = true)
    void aJobThatKillsItsWorkerEachTimeEndsUpDead() {
        Channel<Boolean> started = Channel.unbounded();
        AtomicLong dead = new AtomicLong();
        Host host = SimulatedNetwork.current().start("worker", () -> {
            Jobs jobs = Jobs.builder()
                    .on(Task.class, JobPolicy.defaults().attempts(3), _ -> {
                        started.send(true);
                        sleepForever();
                    })
                    .start();
            if (jobs.list(JobState.RUNNING, 0, 1).isEmpty()
                    && jobs.summary().getFirst().counts().values().stream().allMatch(count -> count == 0)) {
                jobs.enqueue(new Task(0));
            }
            sleep(ofSeconds(20));
            dead.set(Await.count(jobs, JobState.DEAD));
        });
        for (int crashes = 0; crashes < 3; crashes++) {
            started.receive();
            host.restart();
        }
        sleep(ofMinutes(1));
        assertThat(started.drain()).isEmpty();
        assertThat(dead).hasValue(1);
    }

    /** H2, Jackson and db-scheduler all keep static state. */
    @Test
    void aSeedGivesTheSameRunEachTime() {
        Action<RuntimeException> scenario = () -> {
            try (Jobs jobs = Jobs.builder()
                    .on(Task.class, job -> step("echo", Task.class, () -> job))
                    .start()) {
                tasks(3).forEach(jobs::enqueue);
                Await.until(() -> Await.count(jobs, JobState.SUCCEEDED) == 3);
            }
        };
        Simulation.withSeed(1).run(scenario);
        for (int seed = 1; seed <= 3; seed++) {
            Simulation simulation = Simulation.withSeed(seed);
            assertThat(Stream.generate(() -> simulation.trace(scenario))
                            .limit(Integer.getInteger("jobs.repeats", 8))
                            .distinct())
                    .hasSize(1);
        }
    }

    /** {@code -Djobs.seeds=1000} makes it the long exploration. */
    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void crashesAndFailingDisksLoseNothing() {
        Simulation.withSeed(1)
                .requireAgent()
                .faults(Faults.of(Faults.Kind.CRASH, Faults.Kind.DISK, Faults.Kind.PAUSE)
                        .lasting(ofSeconds(3)))
                .mustReach("a step ran again after a crash")
                .explore(CRASH_SEEDS, SimulatedWorkerTest::surviveFaults);
    }

    private static void surviveFaults() {
        List<String> acknowledged = new CopyOnWriteArrayList<>();
        Set<String> begun = ConcurrentHashMap.newKeySet();
        Set<String> recorded = ConcurrentHashMap.newKeySet();
        List<String> repeated = new CopyOnWriteArrayList<>();
        AtomicBoolean calm = new AtomicBoolean();
        AtomicBoolean checked = new AtomicBoolean();
        SimulatedNetwork network = SimulatedNetwork.current();
        network.start("worker", () -> {
            try {
                Jobs jobs = Jobs.builder()
                        .on(Task.class, _ -> {
                            step("call", () -> {
                                if (recorded.contains(jobId())) {
                                    repeated.add(jobId());
                                } else if (!begun.add(jobId())) {
                                    Simulation.reached("a step ran again after a crash");
                                }
                                sleep(ofMillis(200));
                            });
                            recorded.add(jobId());
                            pause(ofMillis(300));
                            transactionalStep("book", connection -> {
                                Sql.update(connection, "insert into bookings values (?)", jobId());
                            });
                        })
                        .start();
                jobs.database()
                        .run(connection ->
                                Sql.execute(connection, "create table if not exists bookings (job varchar)"));
                while (acknowledged.size() < 4) {
                    acknowledged.add(jobs.enqueue(new Task(0)));
                    sleep(ofMillis(400));
                }
                Await.until(calm::get);
                sleep(ofMinutes(5));
                List<String> done = jobs.list(JobState.SUCCEEDED, 0, 100).stream()
                        .map(JobInfo::id)
                        .toList();
                List<String> booked = jobs.database()
                        .call(connection -> Sql.query(connection, row -> row.getString(1), "select job from bookings"));
                assertThat(done).containsAll(acknowledged).containsExactlyInAnyOrderElementsOf(booked);
                jobs.close();
                checked.set(true);
            } catch (JobStoreException | SQLException diskFault) {
                System.exit(1);
            }
        });
        network.awaitCalm();
        calm.set(true);
        sleep(ofMinutes(10));
        assertThat(checked).isTrue();
        assertThat(repeated).isEmpty();
    }
}
