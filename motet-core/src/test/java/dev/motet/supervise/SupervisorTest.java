package dev.motet.supervise;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.TimedOutException;
import dev.motet.sync.Channel;
import dev.motet.sync.Event;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SupervisorTest {
    private static final Backoff AT_ONCE = Backoff.fixed(ZERO);

    private final Channel<String> log = Channel.unbounded();
    private final Map<String, Fiber<?>> fibers = new ConcurrentHashMap<>();
    private final RuntimeException crash = new RuntimeException("crash");

    private Child worker(String name, Restart restart) {
        return Child.service(name, restart, ready -> {
            fibers.put(name, Fiber.current().orElseThrow());
            log.trySend("+" + name);
            ready.run();
            try {
                sleepForever();
            } finally {
                log.trySend("-" + name);
            }
        });
    }

    private Child[] workers(String... names) {
        return Stream.of(names).map(name -> worker(name, Restart.ON_ERROR)).toArray(Child[]::new);
    }

    private static Supervisor quiet(Supervisor supervisor) {
        return supervisor.backoff(AT_ONCE).onError((child, error) -> {});
    }

    private static Fiber<Void> start(Supervisor supervisor) {
        Event<Boolean> ready = new Event<>();
        Fiber<Void> fiber = spin(() -> supervisor.supervise(() -> ready.signal(true)));
        ready.await();
        return fiber;
    }

    private void expect(String events) {
        List<String> expected = List.of(events.split(" "));
        assertThat(expected.stream().map(event -> log.receive()).toList()).isEqualTo(expected);
    }

    private void stopAndExpect(Fiber<Void> supervisor, String events) {
        supervisor.terminate();
        supervisor.await();
        assertThat(String.join(" ", log.drain())).isEqualTo(events);
    }

    private void crashTheMiddle(Runner runner, Supervisor supervisor, String events) {
        runner.run(() -> {
            Fiber<Void> running = start(quiet(supervisor));
            expect("+a +b +c");
            fibers.get("b").raise(crash);
            expect(events);
            stopAndExpect(running, "-c -b -a");
        });
    }

    @OnBothRuntimes
    void oneForOneRestartsTheChildAlone(Runner runner) {
        crashTheMiddle(runner, Supervisor.oneForOne(workers("a", "b", "c")), "-b +b");
    }

    @OnBothRuntimes
    void oneForAllStopsInReverseAndStartsInOrder(Runner runner) {
        crashTheMiddle(runner, Supervisor.oneForAll(workers("a", "b", "c")), "-b -c -a +a +b +c");
    }

    @OnBothRuntimes
    void restForOneLeavesEarlierChildrenAlone(Runner runner) {
        crashTheMiddle(runner, Supervisor.restForOne(workers("a", "b", "c")), "-b -c +b +c");
    }

    @OnBothRuntimes
    void eachModeRestartsAfterItsOwnEndsAndBothListenersAreToldFirst(Runner runner) {
        runner.run(() -> {
            Fiber<Void> running = start(Supervisor.oneForOne(
                            worker("never", Restart.NEVER),
                            worker("error", Restart.ON_ERROR),
                            worker("always", Restart.ALWAYS))
                    .onExit((child, outcome) -> log.trySend("exit:" + child.name()))
                    .onError((child, error) -> log.trySend(error.getMessage())));
            expect("+never +error +always");
            fibers.get("never").raise(crash);
            expect("-never exit:never crash");
            fibers.get("error").raise(crash);
            expect("-error exit:error crash +error");
            fibers.get("error").terminate();
            expect("-error exit:error");
            fibers.get("always").terminate();
            expect("-always exit:always +always");
            stopAndExpect(running, "-always exit:always");
        });
    }

    @OnBothRuntimes
    void aChildThatIsNeverRestartedDoesNotComeBackWithItsGroup(Runner runner) {
        runner.run(() -> {
            Fiber<Void> running =
                    start(quiet(Supervisor.oneForAll(worker("once", Restart.NEVER), worker("b", Restart.ALWAYS))));
            fibers.get("b").terminate();
            expect("+once +b -b -once +b");
            stopAndExpect(running, "-b");
        });
    }

    @OnBothRuntimes
    void tooManyRestartsStopTheRestAndThrowTheLastFailure(Runner runner) {
        AtomicInteger runs = new AtomicInteger();
        Supervisor supervisor = quiet(Supervisor.oneForOne(
                        worker("a", Restart.ALWAYS), Child.of("slow", Restart.ON_ERROR, () -> {
                            runs.incrementAndGet();
                            cancelAfter(ZERO, () -> sleepForever());
                        })))
                .limit(3, ofDays(1));
        assertThatThrownBy(() -> runner.run(supervisor::run))
                .isInstanceOf(RestartLimitException.class)
                .hasMessageContaining("slow")
                .hasCauseInstanceOf(TimedOutException.class);
        assertThat(runs).hasValue(4);
        assertThat(log.drain()).containsExactly("+a", "-a");
    }

    @OnBothRuntimes
    void restartsOlderThanThePeriodDoNotCount(Runner runner) {
        runner.run(() -> {
            start(Supervisor.oneForOne(Child.of("a", Restart.ALWAYS, () -> log.send("run")))
                    .backoff(Backoff.fixed(ofMillis(2)))
                    .limit(1, ofMillis(1)));
            expect("run run run run run");
        });
    }

    @OnBothRuntimes
    void theDelayGrowsWithEachRestartInARow(Runner runner) {
        List<Long> starts = new CopyOnWriteArrayList<>();
        Supervisor supervisor = Supervisor.oneForOne(Child.of("a", Restart.ALWAYS, () -> starts.add(nanoTime())))
                .backoff(Backoff.exponential(ofMillis(10), ofDays(1)))
                .limit(3, ofDays(1));
        assertThatThrownBy(() -> runner.run(supervisor::run)).isInstanceOf(RestartLimitException.class);
        assertThat(ofNanos(starts.get(3) - starts.get(2))).isGreaterThanOrEqualTo(ofMillis(40));
    }

    @OnBothRuntimes
    void aBackOffHoldsUpNeitherNewChildrenNorShutdown(Runner runner) {
        runner.run(() -> {
            Supervisor supervisor = Supervisor.oneForOne(workers("a"))
                    .backoff(Backoff.fixed(ofDays(1)))
                    .onError((child, error) -> log.trySend("told"));
            Fiber<Void> running = start(supervisor);
            fibers.get("a").raise(crash);
            expect("+a -a told");
            supervisor.add(worker("b", Restart.ALWAYS));
            expect("+b");
            stopAndExpect(running, "-b");
        });
    }

    @OnBothRuntimes
    void aChildThatIsNotReadyHoldsBackThoseAfterIt(Runner runner) {
        runner.run(() -> {
            Channel<Runnable> gates = Channel.unbounded();
            Fiber<Void> running = spin(() -> Supervisor.oneForOne(
                            Child.service("slow", Restart.NEVER, ready -> {
                                gates.send(ready);
                                sleepForever();
                            }),
                            worker("b", Restart.NEVER))
                    .run());
            Runnable ready = gates.receive();
            assertThat(untilWaiting(running).children()).extracting(Fiber::name).containsExactly("slow");
            ready.run();
            expect("+b");
        });
    }

    @OnBothRuntimes
    void aLateReadyFromBeforeABranchRestartedStartsNobody(Runner runner) {
        runner.run(() -> {
            Channel<Runnable> gates = Channel.unbounded();
            Child slow = Child.service("slow", Restart.ON_ERROR, ready -> {
                fibers.put("slow", Fiber.current().orElseThrow());
                gates.send(ready);
                sleepForever();
            });
            Supervisor branch = quiet(Supervisor.oneForOne(slow, worker("b", Restart.NEVER)))
                    .limit(0, ofDays(1));
            spin(quiet(Supervisor.oneForOne(Child.supervisor("branch", branch)))::run);
            Runnable stale = gates.receive();
            fibers.get("slow").raise(crash);
            Runnable fresh = gates.receive();
            Fiber<?> running = fibers.get("slow").parent().orElseThrow();
            stale.run();
            assertThat(untilWaiting(running).children()).extracting(Fiber::name).containsExactly("slow");
            fresh.run();
            expect("+b");
        });
    }

    @OnBothRuntimes
    void childrenAddedLaterAreSupervisedAndCanBeRemoved(Runner runner) {
        runner.run(() -> {
            Supervisor supervisor = quiet(Supervisor.oneForOne());
            Fiber<Void> running = start(supervisor);
            Child late = worker("late", Restart.ALWAYS);
            supervisor.add(late);
            expect("+late");
            fibers.get("late").raise(crash);
            expect("-late +late");
            supervisor.remove(late).add(worker("next", Restart.ALWAYS));
            expect("-late +next");
            stopAndExpect(running, "-next");
        });
    }

    @OnBothRuntimes
    void aListenerCanStartTheChildAgain(Runner runner) {
        runner.run(() -> {
            Supervisor supervisor = Supervisor.oneForOne(worker("a", Restart.NEVER));
            start(supervisor.onError((child, error) -> supervisor.add(child)));
            fibers.get("a").raise(crash);
            expect("+a -a +a");
        });
    }

    @OnBothRuntimes
    void aRunningFiberCanBeAdopted(Runner runner) {
        runner.run(() -> {
            Fiber<Void> stray = untilWaiting(spin(() -> {
                fibers.put("stray", Fiber.current().orElseThrow());
                log.send("run");
                sleepForever();
            }));
            Fiber<Void> running = start(quiet(Supervisor.oneForOne(Child.adopted(stray, Restart.ON_ERROR))));
            assertThat(stray.parent()).contains(running);
            for (int i = 0; i < 3; i++) {
                expect("run");
                fibers.get("stray").raise(crash);
            }
            expect("run");
            stopAndExpect(running, "");
            assertThat(fibers.get("stray").isAlive()).isFalse();
        });
    }

    @OnBothRuntimes
    void aBranchThatGivesUpIsRestartedByItsParent(Runner runner) {
        runner.run(() -> {
            Supervisor branch = quiet(Supervisor.oneForOne(workers("a", "b"))).limit(0, ofDays(1));
            Fiber<Void> running = start(
                    quiet(Supervisor.restForOne(Child.supervisor("branch", branch), worker("c", Restart.ALWAYS))));
            expect("+a +b +c");
            fibers.get("a").raise(crash);
            expect("-a -b -c +a +b +c");
            stopAndExpect(running, "-c -b -a");
        });
    }

    @OnBothRuntimes
    void aChildAskedToStopFinishesItsWorkAndOneThatIgnoresItIsTerminated(Runner runner) {
        runner.run(() -> {
            Channel<String> jobs = Channel.unbounded();
            Fiber<Void> running = start(Supervisor.oneForOne(
                    worker("deaf", Restart.ALWAYS)
                            .stopRequest(() -> log.trySend("asked"))
                            .grace(ofMillis(1)),
                    Child.of("polite", Restart.ALWAYS, () -> jobs.forEach(log::send))
                            .grace(ofDays(1))
                            .stopRequest(() -> {
                                jobs.trySend("job");
                                jobs.close();
                            })));
            try (Logs logs = new Logs()) {
                stopAndExpect(running, "+deaf job asked -deaf");
            }
        });
    }

    @OnBothRuntimes
    void aSlowCleanUpIsLoggedAndAwaitedButDoesNotHoldUpTheOthers(Runner runner) {
        try (Logs logs = new Logs()) {
            runner.run(() -> {
                Event<Boolean> release = new Event<>();
                Fiber<Void> running = start(Supervisor.oneForOne(
                        worker("a", Restart.ALWAYS),
                        Child.of("stuck", Restart.ALWAYS, () -> shield(() -> release.await()))
                                .grace(ofMillis(1))));
                running.terminate();
                expect("+a -a");
                assertThat(running.isAlive()).isTrue();
                release.signal(true);
                running.await();
            });
            assertThat(logs.messages()).anyMatch(message -> message.contains("stuck"));
        }
    }

    @OnBothRuntimes
    void withoutAListenerAFailureIsLoggedEvenDuringShutdown(Runner runner) throws InterruptedException {
        try (Logs logs = new Logs()) {
            runner.run(() -> {
                start(Supervisor.oneForOne(Child.of("messy", Restart.ALWAYS, () -> {
                    try (AutoCloseable failing = () -> {
                        throw crash;
                    }) {
                        sleepForever();
                    }
                })));
            });
            assertThat(logs.await("messy").getThrown()).isSameAs(crash);
        }
    }

    @OnBothRuntimes
    void aListenerThatThrowsEndsTheSupervisorAndItsChildren(Runner runner) {
        Supervisor supervisor = Supervisor.oneForOne(
                        worker("a", Restart.ALWAYS), Child.of("b", Restart.NEVER, () -> {}))
                .onExit((child, outcome) -> {
                    throw new IllegalStateException(child.name());
                });
        assertThatIllegalStateException()
                .isThrownBy(() -> runner.run(supervisor::run))
                .withMessage("b");
        assertThat(log.drain()).containsExactly("+a", "-a");
    }

    @OnBothRuntimes
    void childrenThatFailAtOnceNeverCancelTheSupervisor(Runner runner) {
        AtomicInteger failures = new AtomicInteger();
        Supervisor supervisor = Supervisor.oneForOne()
                .backoff(AT_ONCE)
                .limit(5_000, ofDays(1))
                .onError((child, error) -> failures.incrementAndGet());
        for (int i = 0; i < 4; i++) {
            supervisor.add(Child.of("brittle", Restart.ON_ERROR, () -> {
                throw crash;
            }));
        }
        assertThatThrownBy(() -> runner.run(supervisor::run)).isInstanceOf(RestartLimitException.class);
        assertThat(failures).hasValueBetween(5_001, 5_004);
    }

    @Test
    void misuseNamesTheRemedy() {
        Supervisor supervisor = Supervisor.oneForOne();
        assertThatIllegalStateException().isThrownBy(supervisor::run).withMessageContaining("outside a fiber");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> supervisor.limit(-1, ZERO))
                .withMessageContaining("Pass zero");
        run(() -> {
            start(supervisor);
            assertThatIllegalStateException().isThrownBy(supervisor::run).withMessageContaining("running already");
        });
    }
}
