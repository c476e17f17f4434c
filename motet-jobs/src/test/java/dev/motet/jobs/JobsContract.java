package dev.motet.jobs;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.jobs.JobState.CANCELLED;
import static dev.motet.jobs.JobState.DEAD;
import static dev.motet.jobs.JobState.PARKED;
import static dev.motet.jobs.JobState.QUEUED;
import static dev.motet.jobs.JobState.SUCCEEDED;
import static dev.motet.jobs.JobState.WAITING;
import static dev.motet.jobs.Steps.awaitSignal;
import static dev.motet.jobs.Steps.idempotencyKey;
import static dev.motet.jobs.Steps.jobId;
import static dev.motet.jobs.Steps.pause;
import static dev.motet.jobs.Steps.runChildren;
import static dev.motet.jobs.Steps.step;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fibers;
import dev.motet.sync.Channel;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What holds on every store, in real time. */
abstract class JobsContract {
    record Greet(String name) {}

    record Count(int number) {}

    static final JobPolicy QUICK = JobPolicy.defaults().attempts(3).backoff(Backoff.fixed(ofMillis(1)));

    final Channel<String> events = Channel.unbounded();
    final Logs logs = new Logs();

    /** A builder for the test's store. */
    abstract Jobs.Builder builder();

    @AfterEach
    void closeLogs() {
        logs.close();
    }

    static List<Integer> numbers(Jobs jobs) throws SQLException {
        return jobs.database()
                .call(connection -> Sql.query(connection, row -> row.getInt(1), "select n from numbers order by n"));
    }

    @Test
    void aJobOutlivesItsEnqueuerAndRunsOnAFiber() {
        String text = "Zoë \0 \ud800 '; --";
        String id;
        try (Jobs client = builder().start()) {
            id = client.enqueue(new Greet(text));
        }
        try (Jobs jobs = builder()
                .on(
                        Greet.class,
                        job -> events.send(spin(() -> job.name() + jobId()).await()))
                .start()) {
            assertThat(events.receive()).isEqualTo(text + id);
            assertThat(Await.state(jobs, id, SUCCEEDED).stopped()).isPresent();
        }
        assertThat(logs.messages()).isEmpty();
    }

    @Test
    void aRollbackLeavesNoJobAndACommitRunsIt() throws Exception {
        try (Jobs jobs =
                builder().on(Greet.class, job -> events.send(job.name())).start()) {
            assertThatThrownBy(() -> jobs.database().runTransaction(_ -> {
                        jobs.enqueue(new Greet("undone"));
                        jobs.enqueue(new Greet("undone"), JobOptions.now().unique("key"));
                        throw new IOException("no");
                    }))
                    .hasMessage("no");
            String id = jobs.database().transaction(_ -> jobs.enqueue(new Greet("kept")));
            Await.state(jobs, id, SUCCEEDED);
            assertThat(events.drain()).containsExactly("kept");
            assertThat(Await.count(jobs, QUEUED)).isZero();
        }
    }

    @Test
    void aKeyAdmitsOneJobOfItsTypeUntilThatHasFinished() {
        JobOptions unique = JobOptions.after(ofDays(1)).unique("k");
        try (Jobs jobs = builder().start()) {
            List<String> ids = Fibers.runParallel(() -> mapParallel(
                    IntStream.range(0, 20).boxed().toList(),
                    8,
                    n -> jobs.database().transaction(_ -> jobs.enqueue(new Count(n), unique))));
            assertThat(Set.copyOf(ids)).hasSize(1);
            assertThat(jobs.enqueue(new Greet("other type"), unique)).isNotIn(ids);
            jobs.cancel(ids.getFirst());
            assertThat(jobs.enqueue(new Count(0), unique)).isNotIn(ids);
        }
    }

    @Test
    void jobsInBulkAllRunOnceAndOneForLaterWaits() {
        Set<Integer> seen = ConcurrentHashMap.newKeySet();
        try (Jobs jobs = builder()
                .on(Count.class, job -> assertThat(seen.add(job.number())).isTrue())
                .start()) {
            String later =
                    jobs.enqueue(new Count(-1), JobOptions.at(Instant.now().plus(ofDays(1))));
            assertThat(jobs.enqueueAll(
                            IntStream.range(0, 1_200).mapToObj(Count::new).toList()))
                    .hasSize(1_200)
                    .isSorted();
            Await.until(() -> Await.count(jobs, SUCCEEDED) == 1_200);
            assertThat(seen).hasSize(1_200);
            assertThat(jobs.list(QUEUED, 0, 10)).extracting(JobInfo::id).containsExactly(later);
            assertThat(jobs.list(SUCCEEDED, 1_195, 10)).hasSize(5);
            assertThat(jobs.summary().getFirst().succeededLastHour()).isEqualTo(1_200);
        }
    }

    @Test
    void aJobThatKeepsFailingDiesAndGoesOnFromItsStepWhenRetried() {
        AtomicBoolean broken = new AtomicBoolean(true);
        try (Jobs jobs = builder()
                .on(Greet.class, QUICK, _ -> {
                    step("first", () -> events.send("first"));
                    step("second", () -> {
                        events.send(idempotencyKey());
                        if (broken.get()) {
                            throw new StackOverflowError("broken \0");
                        }
                    });
                })
                .start()) {
            String id = jobs.enqueue(new Greet("a"));
            JobInfo dead = Await.state(jobs, id, DEAD);
            assertThat(dead.failures()).isEqualTo(3);
            assertThat(dead.error().orElseThrow()).contains("StackOverflowError: broken");

            broken.set(false);
            assertThat(jobs.retry(id)).isTrue();
            Await.state(jobs, id, SUCCEEDED);
            assertThat(jobs.retry(id) || jobs.cancel(id) || jobs.signal(id, "late", 1))
                    .isFalse();
            List<String> ran = events.drain();
            assertThat(ran).hasSize(5).containsOnlyOnce("first").containsOnly("first", ran.getLast());
        }
    }

    @Test
    void aTimeoutFailsTheAttemptEvenIfTheHandlerSwallowsTheInterrupt() {
        try (Jobs jobs = builder()
                .on(Greet.class, QUICK.timeout(ofMillis(30)), _ -> {
                    try {
                        Thread.sleep(ofDays(1));
                    } catch (InterruptedException e) {
                        events.trySend("swallowed");
                    }
                })
                .start()) {
            assertThat(Await.state(jobs, jobs.enqueue(new Greet("a")), DEAD)
                            .error()
                            .orElseThrow())
                    .contains("timeout");
        }
    }

    @Test
    void cancellingFromAnotherJobsUnwindsTheFiberAndItsChildJobs() {
        try (Jobs worker = builder()
                        .lease(ofMillis(900))
                        .on(Greet.class, _ -> runChildren("count", List.of(new Count(1))))
                        .on(Count.class, _ -> {
                            try {
                                events.send("running");
                                sleepForever();
                            } finally {
                                events.trySend("unwound");
                            }
                        })
                        .start();
                Jobs client = builder().start()) {
            String id = worker.enqueue(new Greet("a"));
            assertThat(events.receive()).isEqualTo("running");
            assertThat(client.cancel(id)).isTrue();
            assertThat(events.receive()).isEqualTo("unwound");
            assertThat(Await.count(client, CANCELLED)).isEqualTo(2);
        }
    }

    @Test
    void aTransactionalStepCommitsWithItsRecordAndWhatItEnqueues() throws Exception {
        AtomicInteger runs = new AtomicInteger();
        AtomicReference<Jobs> self = new AtomicReference<>();
        try (Jobs jobs = builder()
                .on(Count.class, QUICK, _ -> {
                    int run = runs.incrementAndGet();
                    int stored = transactionalStep("insert", int.class, connection -> {
                        Sql.update(connection, "insert into numbers values (?)", run);
                        self.get().enqueue(new Greet("follow-up"));
                        assertThat(run).isNotEqualTo(1);
                        return run;
                    });
                    assertThat(run).isEqualTo(3);
                    events.send("stored " + stored);
                })
                .start()) {
            self.set(jobs);
            jobs.database().run(connection -> Sql.execute(connection, "create table numbers (n int)"));
            Await.state(jobs, jobs.enqueue(new Count(0)), SUCCEEDED);
            assertThat(events.drain()).containsExactly("stored 2");
            assertThat(numbers(jobs)).containsExactly(2);
            assertThat(Await.count(jobs, QUEUED)).isEqualTo(1);
        }
    }

    @Test
    void signalsAreTakenInOrderWhetherTheyComeEarlyOrLate() {
        String id;
        try (Jobs client = builder().start()) {
            id = client.enqueue(new Greet("a"));
            client.signal(id, "vote", new Count(1));
        }
        try (Jobs jobs = builder()
                .on(Greet.class, _ -> {
                    pause(ofMillis(20));
                    events.send(awaitSignal("vote", Count.class) + " "
                            + awaitSignal("vote", Count.class, ofDays(1)).orElseThrow());
                })
                .start()) {
            Await.until(() -> jobs.steps(id).size() == 3);
            assertThat(Await.state(jobs, id, WAITING).due()).isPresent();
            jobs.signal(id, "vote", new Count(2));
            assertThat(events.receive()).isEqualTo("Count[number=1] Count[number=2]");
            assertThat(jobs.steps(id)).extracting(StepInfo::name).containsExactly("pause", "vote", "vote #2");
        }
    }

    @Test
    void aParentWaitsForItsChildrenAndFailsWithOneUntilThatIsRetried() {
        AtomicBoolean broken = new AtomicBoolean(true);
        try (Jobs jobs = builder()
                .concurrency(2)
                .on(
                        Greet.class,
                        QUICK,
                        _ -> runChildren(
                                "all",
                                IntStream.range(0, 20).mapToObj(Count::new).toList()))
                .on(Count.class, QUICK, job -> {
                    assertThat(broken.get() && job.number() == 7).isFalse();
                    events.send("child " + job.number());
                })
                .start()) {
            String id = jobs.enqueue(new Greet("a"));
            String error = Await.state(jobs, id, DEAD).error().orElseThrow();
            JobInfo child = jobs.list(DEAD, 0, 2).stream()
                    .filter(job -> job.parent().isPresent())
                    .findFirst()
                    .orElseThrow();
            assertThat(error).contains("ChildJobException", child.id());

            broken.set(false);

            jobs.retry(id);
            Await.state(jobs, id, SUCCEEDED);
            assertThat(events.drain()).hasSize(20).doesNotHaveDuplicates();
        }
    }

    @JobName("Greet")
    record GreetByNumber(int id) {}

    @Test
    void unknownAndUnreadableJobsAreKeptAndHoldUpNoOthers() {
        String unknown;
        String unreadable;
        try (Jobs old = builder().on(GreetByNumber.class, _ -> {}).start();
                Jobs client = builder().start()) {
            unknown = client.enqueue(new Count(1));
            unreadable = client.enqueue(new Greet("a"));
            assertThat(Await.state(old, unreadable, PARKED).error().orElseThrow())
                    .contains("GreetByNumber");
            Await.state(old, old.enqueue(new GreetByNumber(1)), SUCCEEDED);
            assertThat(old.find(unknown).orElseThrow().state()).isEqualTo(QUEUED);
            assertThat(old.summary().getFirst().queue()).isEmpty();

            try (Jobs counter = builder().on(Count.class, _ -> {}).start()) {
                assertThat(Await.state(counter, unknown, SUCCEEDED).failures()).isZero();
            }
        }
        try (Jobs mended =
                builder().on(Greet.class, job -> events.send(job.name())).start()) {
            mended.retry(unreadable);
            assertThat(events.receive()).isEqualTo("a");
        }
    }

    @Test
    void aStopHandsBackWhatOutlastsTheGraceAndCountsNoAttempt() {
        String id;
        try (Jobs jobs = builder()
                .gracePeriod(Duration.ZERO)
                .on(Greet.class, _ -> {
                    try {
                        events.send("running");
                        Thread.sleep(ofDays(1));
                    } catch (InterruptedException e) {
                        Thread.currentThread().interrupt();
                    }
                })
                .start()) {
            id = jobs.enqueue(new Greet("a"));
            events.receive();
        }
        try (Jobs client = builder().start()) {
            assertThat(client.find(id).orElseThrow())
                    .extracting(JobInfo::state, JobInfo::failures)
                    .containsExactly(QUEUED, 0);
        }
    }

    @Test
    void aJobThatDrainsForLongerThanTheLeaseRunsOnce() {
        Duration lease = ofSeconds(2);
        Jobs.Builder settings = builder().lease(lease).on(Greet.class, _ -> {
            events.send("run");
            sleep(lease.plusMillis(1_500));
        });
        Jobs draining = settings.start();
        String id = draining.enqueue(new Greet("a"));
        events.receive();
        try (Jobs other = settings.start()) {
            draining.close();
            assertThat(Await.state(other, id, SUCCEEDED).failures()).isZero();
            assertThat(events.drain()).isEmpty();
        }
    }

    @Test
    void finishedJobsArePrunedWithTheirStepsAndDeadOnesStay() {
        try (Jobs jobs = builder()
                .retention(ofMillis(1))
                .on(Count.class, QUICK, job -> step("divide", int.class, () -> 1 / job.number()))
                .start()) {
            String dead = jobs.enqueue(new Count(0));
            Await.state(jobs, dead, DEAD);
            String done = jobs.enqueue(new Count(1));
            Await.until(() -> jobs.find(done).isEmpty());
            assertThat(jobs.steps(done)).isEmpty();
            assertThat(jobs.find(dead)).isPresent();
        }
    }

    @Test
    void tablesOfALaterVersionAreRefused() throws Exception {
        try (Jobs jobs = builder().start()) {
            jobs.database().run(connection -> Sql.update(connection, "insert into motet_job_schema values (99)"));
        }
        assertThatThrownBy(builder()::start)
                .isInstanceOf(JobStoreException.class)
                .hasMessageContaining("version 99");
    }

    /** A worker is stalled with a claim. Another takes the job over and finishes it. */
    @Test
    void aWorkerThatHasLostItsLeaseCanWriteNothing() throws Exception {
        try (Jobs client = builder().start()) {
            Store store = new Store(client.database(), ofSeconds(1));
            Engine stalled = new Engine(store, "stalled");
            String id = client.enqueue(new Greet("a"));
            Claim claim = store.transaction(connection -> stalled.claim(connection, "Greet", 1))
                    .getFirst();
            try (Jobs other = builder()
                    .on(Greet.class, QUICK, _ -> step("one", String.class, () -> "other"))
                    .start()) {
                assertThat(Await.state(other, id, SUCCEEDED).error().orElseThrow())
                        .contains("stalled died");
            }
            JobInfo finished = client.find(id).orElseThrow();

            Recorder recorder = new Recorder(store, stalled, new Transitions(store));
            Fibers.runParallel(() -> {
                spin(recorder::run);
                assertThat(recorder.write(claim, _ -> events.send("written"))).isFalse();
                assertThat(recorder.end(Ending.failed(claim, QUICK, Instant.now(), "late")))
                        .isFalse();
                assertThat(recorder.end(Ending.handedBack(claim))).isFalse();
            });
            assertThat(events.drain()).isEmpty();
            assertThat(client.find(id)).contains(finished);
        }
    }

    @Test
    void aJobThatFinishesOrIsRenewedBetweenTheScanAndTheRescueIsLeftAlone() throws Exception {
        try (Jobs client = builder().start()) {
            Store store = new Store(client.database(), ofMinutes(1));
            Worker worker = new Worker(
                    store,
                    store.db,
                    new Enqueuer(store, null),
                    new Worker.Settings(Map.of(), List.of(), 1, 1, ofDays(1)),
                    null);
            List<String> ids = client.enqueueAll(List.of(new Count(0), new Count(1), new Count(2)));
            List<Claim> claims = store.transaction(connection -> worker.engine.claim(connection, "Count", 3)).stream()
                    .sorted(Comparator.comparing(Claim::id))
                    .toList();
            store.db.run(Janitor::expireAll);
            Instant now = store.clock.now();
            List<Claim> expired = store.transaction(connection -> worker.engine.expired(connection, now));
            assertThat(expired).hasSize(3);

            store.db.run(connection -> worker.transitions.end(connection, List.of(Ending.succeeded(claims.get(0)))));
            store.db.run(connection -> worker.engine.renew(connection, claims.get(1)));
            store.db.runTransaction(connection -> new Janitor(worker, ofDays(1)).rescue(connection, expired, now));
            assertThat(ids.stream().map(id -> client.find(id).orElseThrow().state()))
                    .containsExactly(SUCCEEDED, JobState.RUNNING, JobState.RETRYING);
        }
    }
}
