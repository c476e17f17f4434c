package dev.motet.trace.internal;

import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static dev.motet.trace.Inspector.breakpoint;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.Poller;
import dev.motet.kernel.Wait;
import dev.motet.sync.Mutex;
import dev.motet.testing.Logs;
import dev.motet.trace.FiberDump;
import dev.motet.trace.Inspector;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an attached client can do to a loop. */
class ControlTest {
    private final Queue<String> log = new ConcurrentLinkedQueue<>();
    private Inspector inspector;
    private InspectorClient client;
    private Loop loop;

    @BeforeEach
    void attach(@TempDir Path directory) throws Exception {
        inspector = Inspector.start(directory);
        client = InspectorClient.connect(inspector.socket());
        client.ask("attach");
        loop = Loop.start();
        loop.spin(() -> {}).await();
    }

    @AfterEach
    void leave() {
        client.close();
        inspector.close();
        loop.close();
        Clients.awaitDetached();
    }

    private String order(String request) throws IOException, Refusal {
        return String.join("\n", client.text(request));
    }

    private void awaitState(String start) throws IOException, Refusal {
        while (client.ask("loops").stream()
                .noneMatch(
                        row -> row.get(1).equals(loop.toString()) && row.get(2).startsWith(start))) {
            Thread.yield();
        }
    }

    private String stop(String verb) throws IOException, Refusal {
        String reply = order(verb + " " + loop);
        awaitState("paused");
        return reply;
    }

    /** A fiber that logs its name on each turn. */
    private Fiber<Void> ticker(String name) {
        Fiber<Void> fiber = loop.spin(() -> until(() -> !log.add(name)));
        fiber.setName(name);
        return fiber;
    }

    @Test
    void aCycleShowsInTheListAndWithItsMembersStacks() throws Exception {
        Mutex accounts = Mutex.create().named("accounts");
        Fiber<?> parent = loop.spin(() ->
                accounts.withLock(() -> Fibers.spin("teller", accounts::lock).await()));
        until(() -> !FiberDump.of(parent).cycles().isEmpty());
        assertThat(client.ask("fibers 0 10 \"accounts\""))
                .filteredOn(row -> row.getFirst().equals("fiber"))
                .singleElement()
                .asString()
                .contains("teller", "in a cycle, waits for", "held by " + parent.name() + " #" + parent.id());
        assertThat(order("stack " + parent.id())).contains("A cycle of waits", "teller #");
    }

    @Test
    void topRanksTheFibersThatHoldALoop() throws Exception {
        Fiber<?> busy = ticker("busy");
        until(() -> FiberDump.of(busy).entries().getFirst().loopTime().toMillis() > 200);
        assertThat(order("top")).startsWith("Most time on a loop:\n  busy #" + busy.id());
    }

    @Test
    void eachStepIsOneTurnEvenAfterALookAtTheStacks() throws Exception {
        stop("pause");
        Fiber<?> first = ticker("a");
        ticker("b");
        assertThat(stop("step")).contains("is paused after a #" + first.id(), "Waits.until");
        for (int step = 0; step < 4; step++) {
            order("dump");
            stop("step");
        }
        assertThat(log).containsExactly("a", "b", "a", "b", "a");
        order("resume");
        until(() -> log.size() > 100);
    }

    @Test
    void aPausePostponesEveryTimerByItsLength() throws Exception {
        CancelScope limit = CancelScope.after(ofHours(1));
        Fiber<?> sleeper = untilWaiting(loop.spin(() -> limit.run(() -> sleep(ofHours(2)))));
        long start = System.nanoTime();
        Duration before = limit.remaining().orElseThrow();
        stop("pause");
        long pausedAt = System.nanoTime();
        Duration frozen = limit.remaining().orElseThrow();
        Duration wakesIn = wakesIn(sleeper);
        sleep(ofMillis(100));
        assertThat(limit.remaining()).contains(frozen);
        assertThat(wakesIn(sleeper)).isEqualTo(wakesIn);

        long pause = System.nanoTime() - pausedAt;
        order("resume");
        loop.spin(() -> {}).await();
        Duration after = limit.remaining().orElseThrow();
        assertThat(before.minus(after)).isBetween(Duration.ZERO, Duration.ofNanos(System.nanoTime() - start - pause));
    }

    private static Duration wakesIn(Fiber<?> fiber) {
        return FiberDump.of(fiber).entries().getFirst().wakesIn().orElseThrow();
    }

    @Test
    void timeStandsStillAcrossStepsUnlessNothingCanRun() throws Exception {
        stop("pause");
        Fiber<List<Long>> fiber = loop.spin(() -> {
            long first = nanoTime();
            snooze();
            long second = nanoTime();
            sleep(ofMillis(30));
            return List.of(second - first, nanoTime() - second);
        });
        stop("step");
        assertThat(stop("step")).contains("waits for a sleep to end, wakes in 30 ms");
        stop("step");
        assertThat(fiber.await().getFirst()).isZero();
        assertThat(fiber.await().getLast()).isGreaterThanOrEqualTo(30_000_000);
    }

    @Test
    void aLockHoldsTheOthersInTheirOrderUntilItsFiberEnds() throws Exception {
        stop("pause");
        Fiber<?> last = loop.spin(() -> log.add("a"));
        Fiber<?> chosen = loop.spin(() -> {
            for (int i = 0; i < 3; i++) {
                log.add("chosen");
                sleep(ofMillis(1));
            }
        });
        loop.spin(() -> log.add("b"));
        assertThat(order("lock " + chosen.id())).contains("Only", "may run on " + loop);
        order("resume");
        last.await();
        until(() -> log.size() == 5);
        assertThat(log).containsExactly("chosen", "chosen", "chosen", "a", "b");
    }

    @Test
    void aLoopThatWaitsForIoPausesAndALockedFiberStillGetsItsIo() throws Exception {
        Semaphore events = new Semaphore(0);
        Queue<Wait<String>> ready = new ConcurrentLinkedQueue<>();
        Handles.schedulerOf(loop).poller(Poller.class, () -> new Poller() {
            @Override
            public void poll(long nanos) {
                long start = System.nanoTime(); // like epoll, it holds the carrier
                while (!events.tryAcquire() && System.nanoTime() - start < Math.min(nanos, TimeUnit.DAYS.toNanos(1))) {
                    Thread.onSpinWait();
                }
                ready.forEach(waiter -> waiter.wake("bytes"));
            }

            @Override
            public void wakeUp() {
                events.release();
            }

            @Override
            public void close() {}
        });
        CompletableFuture<Wait<String>> read = new CompletableFuture<>();
        Fiber<String> reader = untilWaiting(loop.spin(() -> {
            read.complete(Wait.forIo("a read"));
            return read.join().await();
        }));
        stop("pause");
        ticker("other");
        order("lock " + reader.id());
        ready.add(read.join());
        events.release();
        stop("step");
        assertThat(reader.await()).isEqualTo("bytes");
        assertThat(log).isEmpty();
    }

    @Test
    void aBreakpointPausesTheLoopAndItsFiberGoesOnFirst() throws Exception {
        Fiber<?> fiber = loop.spin(() -> {
            spin(() -> log.add("child"));
            log.add("before");
            breakpoint();
            log.add("after");
            snooze();
        });
        awaitState("paused at a breakpoint in " + fiber.name());
        assertThat(client.ask("loops")).contains(List.of("breakpoint", Long.toString(fiber.id())));
        assertThat(order("stack " + fiber.id())).contains("Inspector.breakpoint", "ControlTest");
        assertThat(log).containsExactly("before");
        order("resume");
        fiber.await();
        assertThat(log).containsExactly("before", "after", "child");
    }

    @Test
    void withoutALoopABreakpointStopsOnlyItsFiber() throws Exception {
        runParallel(() -> {
            Fiber<?> fiber = untilWaiting(spin(() -> breakpoint()));
            assertThat(client.ask("loops")).contains(List.of("breakpoint", Long.toString(fiber.id())));
            assertThatThrownBy(() -> order("lock " + fiber.id())).hasMessageContaining("no loop to lock");
            order("resume");
            fiber.await();
        });
    }

    @Test
    void aLostClientResumesAndUnlocksAndBreakpointsStopNoMore() throws Exception {
        Fiber<?> idle = untilWaiting(loop.spin(() -> sleepForever()));
        Fiber<?> fiber = loop.spin(() -> {
            breakpoint();
            breakpoint();
        });
        awaitState("paused at a breakpoint");
        order("lock " + idle.id());
        client.close();
        fiber.await();
        assertThat(idle.isAlive()).isTrue();
    }

    @Test
    void closingTheInspectorResumes() throws Exception {
        stop("pause");
        Fiber<Integer> fiber = loop.spin(() -> 1);
        inspector.close();
        assertThat(fiber.await()).isOne();
        assertThat(inspector.socket()).doesNotExist();
    }

    @Test
    void cancelEndsOneFiberQuietlyAndFailMakesItFail() throws Exception {
        Fiber<?> cancelled = untilWaiting(loop.spin(() -> sleepForever()));
        Fiber<?> failed = untilWaiting(loop.spin(() -> sleepForever()));
        order("cancel #" + cancelled.id());
        assertThat(cancelled.await()).isNull();
        assertThatThrownBy(() -> order("cancel " + cancelled.id())).hasMessageContaining("There is no fiber");
        try (Logs logs = new Logs()) {
            order("fail " + failed.id());
            assertThat(logs.await("A fiber failed").getThrown()).isInstanceOf(CancellationException.class);
        }
    }

    @Test
    void noSequenceOfOrdersLosesAFiber() throws Exception {
        AtomicLong[] turns = {new AtomicLong(), new AtomicLong(), new AtomicLong()};
        List<Fiber<Void>> fibers = List.of(
                loop.spin(() -> forever(turns[0], () -> snooze())),
                loop.spin(() -> forever(turns[1], () -> sleep(Duration.ofNanos(50_000)))),
                loop.spin(() -> forever(turns[2], () -> spin(() -> snooze()).await())));
        Random random = new Random(7);
        for (int round = 0; round < 30; round++) {
            for (int i = 0; i < 8; i++) {
                long id = fibers.get(random.nextInt(2)).id();
                order(List.of("pause " + loop, "resume", "step " + loop, "lock " + id, "unlock", "dump", "stack " + id)
                        .get(random.nextInt(7)));
            }
            order("unlock");
            order("resume");
            for (AtomicLong count : turns) {
                long before = count.get();
                until(() -> count.get() > before);
            }
        }
        assertThat(fibers).allMatch(Fiber::isAlive);
    }

    private static void forever(AtomicLong turns, Runnable wait) {
        while (turns.incrementAndGet() > 0) {
            wait.run();
        }
    }
}
