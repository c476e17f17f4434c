package dev.motet.trace;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.fiber.Fibers.suspend;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofMillis;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.Effect;
import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.Outcome;
import dev.motet.kernel.Hooks;
import dev.motet.kernel.Wait;
import dev.motet.sync.Channel;
import dev.motet.sync.Mutex;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class TracingTest {
    record Ask() implements Effect<Integer> {}

    private final List<TraceEvent> events = new ArrayList<>();

    private void trace(Runner runner, Action<Exception> program) throws Exception {
        try (Feed feed = Tracing.listen(events::add)) {
            runner.run(program);
        }
    }

    /** What happened to the fibers of that name, in short. */
    private List<String> storyOf(String name) {
        List<String> story = new ArrayList<>();
        for (TraceEvent event : events) {
            record Line(Fiber<?> fiber, String text) {}
            Line line = switch (event) {
                case TraceEvent.Spun e -> new Line(e.fiber(), "spin");
                case TraceEvent.Scheduled e -> new Line(e.fiber(), "schedule");
                case TraceEvent.Unblocked e -> new Line(e.fiber(), "unblock");
                case TraceEvent.Blocked e -> new Line(e.fiber(), "block: " + e.reason());
                case TraceEvent.Terminated e -> new Line(e.fiber(), "terminate");
                case TraceEvent.IoSubmitted e -> new Line(e.fiber(), "submit: " + e.operation());
                case TraceEvent.IoCompleted e -> new Line(e.fiber(), e.cancelled() ? "abandon" : "complete");
                default -> null;
            };
            if (line != null && line.fiber.name().equals(name)) {
                story.add(line.text);
            }
        }
        return story;
    }

    private <E extends TraceEvent> List<E> all(Class<E> kind) {
        return events.stream().filter(kind::isInstance).map(kind::cast).toList();
    }

    @OnBothRuntimes
    void aFiberIsSpunScheduledUnblockedAndTerminated(Runner runner) throws Exception {
        trace(runner, () -> spin("child", () -> 42).await());
        assertThat(storyOf("child")).containsExactly("spin", "schedule", "unblock", "terminate");
        assertThat(all(TraceEvent.Spun.class))
                .extracting(spun -> spun.parent().map(Fiber::name))
                .containsExactly(Optional.empty(), Optional.of("main"));
        assertThat(all(TraceEvent.Terminated.class).getFirst().outcome()).isEqualTo(new Outcome.Success<>(42));
    }

    @OnBothRuntimes
    void aLoneSnoozeIsScheduledBlockedAndUnblocked(Runner runner) throws Exception {
        trace(runner, () -> snooze());
        assertThat(storyOf("main"))
                .containsExactly("spin", "schedule", "unblock", "schedule", "block: its turn", "unblock", "terminate");
    }

    @OnBothRuntimes
    void aWaitTellsItsReasonAndWhoEndedIt(Runner runner) throws Exception {
        CountDownLatch blocked = new CountDownLatch(1);
        try (Feed feed = Tracing.listen(event -> {
            if (event instanceof TraceEvent.Blocked wait && wait.reason().equals("schedule()")) {
                blocked.countDown();
            }
        })) {
            trace(runner, () -> {
                Fiber<Object> child = spin("child", () -> suspend());
                blocked.await();
                child.schedule(1);
                child.await();
            });
        }
        assertThat(storyOf("child")).endsWith("block: schedule()", "schedule", "unblock", "terminate");
        assertThat(all(TraceEvent.Scheduled.class))
                .filteredOn(event -> event.fiber().name().equals("child"))
                .extracting(event -> event.by().orElseThrow().name())
                .containsExactly("main", "main");
    }

    @Test
    void aLoopSeesOrdinaryCallsAndItsOwnPolls() throws Exception {
        CountDownLatch polling = new CountDownLatch(1);
        try (Feed feed = Tracing.listen(event -> {
            if (event instanceof TraceEvent.Blocked) {
                events.add(event);
            } else if (event instanceof TraceEvent.PollStarted && !events.isEmpty()) {
                polling.countDown();
            } else if (event instanceof TraceEvent.PollEnded && polling.getCount() == 0) {
                events.add(event);
            }
        })) {
            run(() -> polling.await());
        }
        assertThat(storyOf("main")).startsWith("block: an ordinary blocking call");
        assertThat(all(TraceEvent.PollEnded.class)).isNotEmpty();
    }

    @OnBothRuntimes
    void ioIsSubmittedAndCompletedOrAbandoned(Runner runner) throws Exception {
        trace(runner, () -> {
            Wait.forIo("a read").await(ofMillis(1), "done");
            moveOnAfter(ofMillis(1), () -> Wait.forIo("a write").await());
        });
        assertThat(storyOf("main"))
                .containsSubsequence("submit: a read", "complete", "submit: a write", "abandon", "terminate");
    }

    @Test
    void aListenerMayWaitAndPerformWithoutHearingItself() {
        AtomicInteger inside = new AtomicInteger();
        AtomicInteger deepest = new AtomicInteger();
        try (Feed feed = Tracing.listen(event -> {
            deepest.accumulateAndGet(inside.incrementAndGet(), Math::max);
            handlers().on(Ask.class, _ -> 0).run(() -> perform(new Ask()));
            Wait.forIo("a log to be written").await(ofMillis(1), "written");
            events.add(event);
            inside.decrementAndGet();
        })) {
            handlers().on(Ask.class, _ -> 1).run(() -> {
                perform(new Ask());
                run(() -> perform(new Ask()));
            });
        }
        assertThat(deepest).hasValue(1);
        assertThat(all(TraceEvent.IoSubmitted.class)).isEmpty();
        assertThat(all(TraceEvent.Performed.class))
                .extracting(event -> event.fiber().map(Fiber::name))
                .containsExactly(Optional.empty(), Optional.of("main"));
    }

    @Test
    void aListenerThatFallsBehindHoldsNothingUpAndIsToldWhatItLost() {
        CompletableFuture<Void> finished = new CompletableFuture<>();
        int performed = Feed.MAX_QUEUED_EVENTS + 1000;
        try (Feed feed = Tracing.listen(event -> {
            finished.join();
            events.add(event);
        })) {
            handlers().on(Ask.class, _ -> 1).run(() -> {
                for (int i = 0; i < performed; i++) {
                    perform(new Ask());
                }
            });
            finished.complete(null);
        }
        long lost = all(TraceEvent.Lost.class).stream()
                .mapToLong(TraceEvent.Lost::count)
                .sum();
        assertThat(lost).isPositive();
        assertThat(lost + all(TraceEvent.Performed.class).size()).isEqualTo(performed);
    }

    @Test
    void aListenerThatThrowsIsLoggedAndTracingGoesOffAgain() throws Exception {
        IllegalStateException error = new IllegalStateException();
        try (Logs logs = new Logs();
                Feed feed = Tracing.listen(_ -> {
                    throw error;
                })) {
            assertThat(Hooks.isOn()).isTrue();
            run(() -> snooze());
            assertThat(logs.await("A trace listener threw").getThrown()).isSameAs(error);
            assertThat(Hooks.isOn()).isFalse();
        }
    }

    @Test
    void aListenerReachesFibersThatWereAlreadyRunningHot() {
        try (Loop loop = Loop.start()) {
            loop.spin(() -> until(() -> false));
            until(() -> LoopStatistics.of(loop).switches() > 500_000);
            CompletableFuture<TraceEvent> first = new CompletableFuture<>();
            try (Feed feed = Tracing.listen(first::complete)) {
                assertThat(first.join()).isNotNull();
            }
        }
    }

    @OnBothRuntimes
    void stacksShowWhereAFiberWasSpunAndBlocked(Runner runner) {
        List<String> sites = new ArrayList<>();
        try (Feed feed = Tracing.listenWithStacks((event, stack) -> {
            if (event instanceof TraceEvent.Spun || event instanceof TraceEvent.Blocked) {
                sites.add(stack.stream()
                        .limit(2)
                        .map(StackTraceElement::getMethodName)
                        .collect(joining(" in ")));
            }
        })) {
            runner.run(TracingTest::spinASleeper);
        }
        assertThat(sites).contains("spin in spinASleeper", "sleepForever in sleeper");
    }

    private static void spinASleeper() {
        untilWaiting(spin(TracingTest::sleeper));
        sleep(ofMillis(20));
    }

    private static void sleeper() {
        sleepForever();
    }

    @Test
    void onALoopTurnsNeverOverlapAndEachWasScheduled() throws Exception {
        for (int seed = 0; seed < 20; seed++) {
            events.clear();
            Random random = new Random(seed);
            trace(Runner.LOOP, () -> {
                Channel<Integer> channel = Channel.rendezvous();
                Mutex mutex = Mutex.create();
                List<Fiber<Void>> fibers = new ArrayList<>();
                for (int i = 0; i < 5; i++) {
                    fibers.add(spin("worker-" + i, () -> wander(random, channel, mutex)));
                }
                fibers.forEach(Fiber::await);
            });
            assertThat(storyOf("worker-0").stream()
                            .map(line -> line.substring(0, 2))
                            .collect(joining()))
                    .as("seed %d", seed)
                    .matches("spscun((blsc|scbl)un)*te");
            String turns = events.stream()
                    .map(event -> switch (event) {
                        case TraceEvent.Unblocked _ -> "(";
                        case TraceEvent.Blocked _, TraceEvent.Terminated _ -> ")";
                        default -> "";
                    })
                    .collect(joining());
            assertThat(turns.replace("()", "")).as("seed %d", seed).isEmpty();
        }
    }

    private static void wander(Random random, Channel<Integer> channel, Mutex mutex) throws InterruptedException {
        for (int step = 0; step < 10; step++) {
            switch (random.nextInt(5)) {
                case 0 -> snooze();
                case 1 -> moveOnAfter(ofMillis(1), () -> channel.send(1));
                case 2 -> moveOnAfter(ofMillis(1), () -> channel.receive());
                case 3 -> Thread.sleep(1);
                default -> {
                    mutex.lock();
                    snooze();
                    mutex.unlock();
                }
            }
        }
    }

    @Test
    void theIdleHookRunsOnceEachTimeTheLoopRunsOutOfWork() {
        run(() -> {
            Loop loop = Loop.current().orElseThrow();
            Fiber<?> main = Fiber.current().orElseThrow();
            AtomicInteger calls = new AtomicInteger();
            Fiber<Void> hook = Tracing.onIdle(loop, () -> main.schedule(calls.incrementAndGet()));
            snooze();
            snooze();
            snooze();
            assertThat(calls).hasValue(0);
            assertThat(List.of(suspend(), suspend())).containsExactly(1, 2);

            AtomicInteger later = new AtomicInteger();
            Fiber<Void> replacement = Tracing.onIdle(loop, () -> later.incrementAndGet());
            hook.await();
            while (later.get() == 0) {
                sleep(ofMillis(1));
            }
            int before = later.get();
            sleep(ofMillis(20));
            assertThat(later.get() - before).as("its own turn is no work").isLessThanOrEqualTo(1);

            replacement.terminate();
            replacement.await();
            int last = later.get();
            sleep(ofMillis(1));
            assertThat(List.of(calls.get(), later.get())).containsExactly(2, last);
        });
    }

    @Test
    void anIdleHookThatThrowsFailsItsFiber() {
        IllegalStateException error = new IllegalStateException();
        assertThatThrownBy(() -> run(() -> {
                    Tracing.onIdle(Loop.current().orElseThrow(), () -> {
                        throw error;
                    });
                    suspend();
                }))
                .isSameAs(error);
    }
}
