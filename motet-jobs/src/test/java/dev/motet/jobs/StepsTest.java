package dev.motet.jobs;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.race;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.jobs.JobState.PARKED;
import static dev.motet.jobs.JobState.SUCCEEDED;
import static dev.motet.jobs.JobState.WAITING;
import static dev.motet.jobs.Steps.awaitSignal;
import static dev.motet.jobs.Steps.idempotencyKey;
import static dev.motet.jobs.Steps.pause;
import static dev.motet.jobs.Steps.runChildren;
import static dev.motet.jobs.Steps.step;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.test.SimulationTest;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;

/** Durable steps and waits, on the embedded store under the simulator. */
class StepsTest {
    record Flow(int number) {}

    private final List<String> ran = new CopyOnWriteArrayList<>();
    private final Logs logs = new Logs();

    @AfterEach
    void closeLogs() {
        logs.close();
    }

    private static Jobs start(JobHandler<Flow> handler) {
        return Jobs.builder().on(Flow.class, handler).start();
    }

    private String note(String event) {
        ran.add(event);
        return event;
    }

    /** Runs one job, which has a year to end. */
    private static JobInfo outcomeOf(JobHandler<Flow> handler) {
        try (Jobs jobs =
                Jobs.builder().retention(ofDays(400)).on(Flow.class, handler).start()) {
            String id = jobs.enqueue(new Flow(1));
            sleep(ofDays(365));
            return jobs.find(id).orElseThrow();
        }
    }

    private static void succeeds(JobHandler<Flow> handler) {
        JobInfo job = outcomeOf(handler);
        assertThat(job.state()).as("%s", job).isEqualTo(SUCCEEDED);
    }

    /** The step limit bounds the work, so a worker that polled through the month would fail this. */
    @SimulationTest(seeds = 5, requireAgent = true, stepLimit = 20_000)
    void aPauseOfThirtyDaysHoldsNoFiberAndEndsOnTime() {
        Instant start = Instant.now();
        try (Jobs jobs = start(_ -> {
            try {
                String account = step("open", String.class, () -> note("open"));
                pause(Duration.between(Instant.now(), start.plus(ofDays(30))));
                step(
                        "mail",
                        () -> note("mail " + account + " after "
                                + Duration.between(start, Instant.now()).toHours() + " h"));
            } finally {
                note("unwound");
            }
        })) {
            String id = jobs.enqueue(new Flow(1));
            sleep(ofDays(29));
            assertThat(ran).containsExactly("open", "unwound");
            assertThat(jobs.find(id).orElseThrow().state()).isEqualTo(WAITING);
            sleep(ofDays(2));
            assertThat(ran).containsExactly("open", "unwound", "mail open after 720 h", "unwound");
        }
    }

    @SimulationTest(seeds = 20, requireAgent = true)
    void stepsAndPausesInChildFibersReplayInAnyOrder() {
        succeeds(_ -> {
            List<String> results = mapParallel(List.of("a", "b", "c"), 3, item -> {
                sleep(ofMillis(new Random().nextInt(20)));
                String result = step("fetch " + item, String.class, () -> {
                    sleep(ofSeconds(item.equals("c") ? 30 : 0));
                    return note(item);
                });
                pause(ofDays(item.charAt(0) - 'a' + 1));
                return step("store " + item, String.class, () -> note(result + result));
            });
            pause(ofDays(1));
            step("end", () -> note(results.toString()));
        });
        assertThat(ran).containsExactlyInAnyOrder("a", "b", "c", "aa", "bb", "cc", "[aa, bb, cc]");
    }

    @SimulationTest(seeds = 2, requireAgent = true)
    void aLoopMayReuseANameAndAStepMayHoldOthers() {
        Set<String> keys = new HashSet<>();
        succeeds(_ -> {
            for (int i = 0; i < 3; i++) {
                int round = i;
                assertThat(step("round", int.class, () -> {
                            step("inner", () -> keys.add(note(idempotencyKey())));
                            pause(ofDays(1));
                            return round;
                        }))
                        .isEqualTo(i);
            }
        });
        assertThat(ran).hasSize(3).hasSameElementsAs(keys).doesNotHaveDuplicates();
    }

    @SimulationTest(seeds = 3, requireAgent = true)
    void aFailureOrTimeoutThatTheHandlerWentOnFromHappensAgainWithoutItsStep() {
        succeeds(_ -> {
            try {
                step("charge", () -> {
                    throw new IOException(note("declined"));
                });
            } catch (IOException e) {
                assertThat(e).hasMessage("declined");
                step("refund", () -> note("refund"));
            }
            assertThat(moveOnAfter(
                            ofSeconds(5),
                            () -> step("slow", () -> {
                                note("slow");
                                Thread.sleep(ofMinutes(1));
                            })))
                    .isFalse();
            pause(ofDays(1));
            step("end", () -> note("end"));
        });
        assertThat(ran).containsExactly("declined", "refund", "slow", "end");
    }

    static final class Declined extends Exception {
        private static final long serialVersionUID = 1;
        final int code;

        Declined(int code, SQLException cause) {
            super("Declined with " + code, cause);
            this.code = code;
        }
    }

    @SimulationTest(seeds = 1, requireAgent = true)
    void aStoredFailureKeepsItsFieldsAndCauseAndIsNotTriedAgainOnceCompensated() {
        JobInfo job = outcomeOf(_ -> {
            try {
                transactionalStep("charge", connection -> {
                    try {
                        Sql.execute(connection, "select 1 / 0");
                    } catch (SQLException e) {
                        throw new Declined(51, e);
                    }
                });
            } catch (Declined e) {
                note(e.code + " " + e.getMessage() + " "
                        + e.getCause().getClass().getSimpleName() + " " + ((SQLException) e.getCause()).getSQLState());
                pause(ofDays(1));
                throw e;
            }
        });
        assertThat(ran).hasSize(2).containsOnly("51 Declined with 51 JdbcSQLDataException 22012");
        assertThat(job.state()).isEqualTo(JobState.DEAD);
        assertThat(job.error().orElseThrow()).contains("step \"charge\"", "enqueue a new job");
    }

    record Meeting(
            ZonedDateTime start, OffsetDateTime end, BigDecimal fee, Optional<String> room, Set<String> guests) {}

    @SimulationTest(seeds = 1, requireAgent = true)
    void aResultComesBackAsItWas() {
        Meeting meeting = new Meeting(
                ZonedDateTime.parse("2030-07-01T09:00+02:00[Europe/Berlin]"),
                OffsetDateTime.parse("2030-07-01T10:00-03:00"),
                new BigDecimal("0.10000000000000000000010"),
                Optional.empty(),
                new LinkedHashSet<>(List.of("z", "a", "m")));
        succeeds(_ -> assertThat(step("plan", Meeting.class, () -> meeting))
                .isEqualTo(meeting)
                .hasToString(meeting.toString()));
    }

    @SimulationTest(seeds = 3, requireAgent = true)
    void stepsInsideACallUseItsConnectionAndWaitForNoOther() {
        AtomicReference<Jobs> self = new AtomicReference<>();
        try (Jobs jobs = start(_ -> self.get().database().run(_ -> {
            step("plain", () -> {});
            transactionalStep("booked", _ -> {});
        }))) {
            self.set(jobs);
            jobs.enqueueAll(List.of(new Flow(1), new Flow(2), new Flow(3)));
            sleep(ofSeconds(5));
            assertThat(Await.count(jobs, SUCCEEDED)).isEqualTo(3);
        }
    }

    @SimulationTest(seeds = 5, requireAgent = true)
    void aRaceOfWaitsKeepsItsWinner() {
        try (Jobs jobs = start(_ -> {
            String winner = step(
                    "race",
                    String.class,
                    () -> race(() -> awaitSignal("answer", String.class), () -> {
                        pause(ofDays(2));
                        return "silence";
                    }));
            pause(ofDays(5));
            note(winner);
        })) {
            String id = jobs.enqueue(new Flow(1));
            sleep(ofDays(1));
            jobs.signal(id, "answer", "yes");
            sleep(ofDays(6));
            assertThat(ran).containsExactly("yes");
        }
    }

    @SimulationTest(seeds = 2, requireAgent = true)
    void aWaitThatTimedOutStillDoesAfterALateSignal() {
        JobHandler<Flow> handler = _ -> {
            Optional<String> answer = awaitSignal("answer", String.class, ofDays(1));
            pause(ofDays(1));
            note(answer.orElse("none"));
        };
        List<String> ids;
        try (Jobs jobs = start(handler)) {
            ids = new ArrayList<>(List.of(jobs.enqueue(new Flow(1))));
            sleep(ofHours(25));
            ids.add(jobs.enqueue(new Flow(2))); // its timeout passes while no worker is up
            sleep(ofHours(1));
        }
        sleep(ofDays(2));
        try (Jobs client = Jobs.builder().start()) {
            ids.forEach(id -> client.signal(id, "answer", "late"));
        }
        try (Jobs _ = start(handler)) {
            sleep(ofDays(2));
        }
        assertThat(ran).containsExactly("none", "none");
    }

    @SimulationTest(seeds = 15, requireAgent = true)
    void noSignalOrEndOfAChildIsMissedWheneverItComes() {
        try (Jobs jobs = start(job -> {
            if (job.number() > 0) {
                assertThat(awaitSignal("go", int.class)).isEqualTo(1);
                runChildren("both", List.of(new Flow(0), new Flow(0)));
            }
        })) {
            String id = jobs.enqueue(new Flow(1));
            sleep(ofMillis(new Random().nextInt(60)));
            jobs.signal(id, "go", 1);
            sleep(ofSeconds(10));
            assertThat(Await.count(jobs, SUCCEEDED)).isEqualTo(3);
        }
    }

    private final JobHandler<Flow> original = _ -> {
        step("open", String.class, () -> note("open"));
        pause(ofDays(1));
        step("mail", () -> note("mail"));
    };

    @SimulationTest(seeds = 1, requireAgent = true)
    void codeThatDoesNotFitParksTheJobByTheStepsNameAndCodeThatFitsResumesIt() {
        String id;
        try (Jobs jobs = start(original)) {
            id = jobs.enqueue(new Flow(1));
            Await.state(jobs, id, WAITING);
        }
        sleep(ofDays(2));
        List<JobHandler<Flow>> misfits = List.of(
                _ -> step("create", () -> note("renamed")),
                _ -> step("open", Flow.class, () -> new Flow(note("retyped").length())),
                _ -> awaitSignal("open", String.class),
                _ -> pause(ofDays(1)),
                _ -> {
                    try {
                        step("create", () -> note("renamed"));
                    } catch (Throwable swallowed) {
                        shield(() -> step("clean up", () -> note("shielded")));
                    }
                });
        for (JobHandler<Flow> misfit : misfits) {
            try (Jobs jobs = start(misfit)) {
                assertThat(Await.state(jobs, id, PARKED).error().orElseThrow()).contains("step \"open\"");
            }
            try (Jobs client = Jobs.builder().start()) {
                client.retry(id);
            }
        }
        try (Jobs jobs = start(job -> {
            original.handle(job);
            step("added", () -> note("added"));
        })) {
            Await.state(jobs, id, SUCCEEDED);
        }
        assertThat(ran).containsExactly("open", "mail", "added");
    }

    @SimulationTest(seeds = 1, requireAgent = true)
    void stepsThatCouldNotBeReplayedParkTheJobWithTheRemedy() {
        assertThat(outcomeOf(_ -> scope(() -> {
                            spin(() -> step("same", () -> {}));
                            spin(() -> step("same", () -> {}));
                        }))
                        .error()
                        .orElseThrow())
                .contains("Two fibers have a step \"same\"");
        assertThat(outcomeOf(_ -> transactionalStep("outer", _ -> pause(ofDays(1))))
                        .error()
                        .orElseThrow())
                .contains("inside a transaction");
        assertThat(outcomeOf(_ -> step("big", String.class, () -> "x".repeat(1 << 20)))
                        .error()
                        .orElseThrow())
                .contains("step \"big\"", "pass its key");
        assertThat(outcomeOf(_ -> step("raw", Object.class, () -> List.of(new Flow(1))))
                        .error()
                        .orElseThrow())
                .contains("step \"raw\"", "comes back as a LinkedHashMap");
        assertThat(logs.messages()).hasSize(4).allMatch(message -> message.contains("is parked"));
    }
}
