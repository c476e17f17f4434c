package dev.motet.trace;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.sync.Mailbox;
import dev.motet.sync.Mutex;
import dev.motet.sync.Pool;
import dev.motet.sync.Reply;
import dev.motet.sync.Select;
import dev.motet.sync.Semaphore;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What a dump says of why a live program is stuck or slow. */
class DiagnosisTest {
    private static FiberDump ownTree() {
        return FiberDump.of(Fiber.current().orElseThrow());
    }

    private static FiberDump.Entry whenWaiting(Action<?> body) {
        return FiberDump.of(untilWaiting(spin(body))).entries().getFirst();
    }

    private static List<String> namesInTheCycle() {
        until(() -> !ownTree().cycles().isEmpty());
        assertThat(ownTree().cycles()).hasSize(1);
        return ownTree().cycles().getFirst().stream().map(FiberDump.Entry::name).toList();
    }

    @OnBothRuntimes
    void aWaitNamesItsLockOrChannelAndTheHolder(Runner runner) {
        runner.run(() -> {
            long self = Fiber.current().orElseThrow().id();
            Channel<String> orders = Channel.<String>rendezvous().named("orders");
            Channel<String> nameless = Channel.rendezvous();
            assertThat(whenWaiting(orders::receive).waitsOn()).contains("Channel \"orders\"");
            assertThat(whenWaiting(nameless::receive).waitsOn())
                    .isEqualTo(whenWaiting(nameless::receive).waitsOn());
            assertThat(whenWaiting(new Select<String>()
                                    .onReceive(orders, a -> a)
                                    .onReceive(nameless, b -> b)::await)
                            .waitsOn()
                            .orElseThrow())
                    .startsWith("Channel \"orders\", Channel@");
            assertThat(whenWaiting(new Semaphore(0).named("slots")::acquire).waitsOn())
                    .contains("Semaphore \"slots\"");

            Mutex accounts = Mutex.create().named("accounts");
            accounts.lock();
            assertThat(whenWaiting(accounts::lock).holderIds()).containsExactly(self);
            assertThat(ownTree().toString()).contains("(Mutex \"accounts\", held by main #" + self + "), waited ");

            Pool<String> pool = Pool.of(1, () -> "connection").named("db");
            pool.use(_ -> {
                FiberDump.Entry borrower = whenWaiting(() -> pool.use(_ -> {}));
                assertThat(borrower.waitsOn()).contains("Pool \"db\"");
                assertThat(borrower.holderIds()).containsExactly(self);
            });
            assertThat(ownTree().cycles()).isEmpty();
        });
    }

    @OnBothRuntimes
    void aWaitHasItsAge(Runner runner) {
        runner.run(() -> {
            sleep(ofMillis(500));
            long before = System.nanoTime();
            Fiber<?> waiting = untilWaiting(spin(() -> sleepForever()));
            sleep(ofMillis(300));
            assertThat(FiberDump.of(waiting).entries().getFirst().waited().orElseThrow())
                    .isBetween(
                            ofMillis(280), ofNanos(System.nanoTime() - before).plusMillis(400));
        });
    }

    @OnBothRuntimes
    void aCycleIsFoundThroughAMutexAndAnOrdinaryLock(Runner runner) {
        Mutex ours = Mutex.create().named("ours");
        ReentrantLock jdkLock = new ReentrantLock();
        runner.run(() -> {
            Fiber<?> first = spin(
                    "first",
                    () -> ours.withLock(() -> {
                        until(jdkLock::isLocked);
                        jdkLock.lockInterruptibly();
                    }));
            Fiber<?> second = spin("second", () -> {
                jdkLock.lock();
                until(ours::isLocked);
                ours.lock();
            });
            spin("bystander", () -> second.await());
            assertThat(namesInTheCycle()).containsExactly("first", "second");
            assertThat(ownTree().toString())
                    .startsWith("A cycle of waits")
                    .containsPattern("first #.*\\(ReentrantLock@\\w+, held by second #" + second.id());
            JsonNode json = JsonMapper.shared().readTree(ownTree().toJson());
            assertThat(json.at("/cycles/0/0").asLong()).isEqualTo(first.id());
            assertThat(json.at("/fibers/2/waitsOn").asString()).isEqualTo("Mutex \"ours\"");
            assertThat(json.at("/fibers/2/holders/0").asLong()).isEqualTo(first.id());
        });
    }

    @OnBothRuntimes
    void andThroughAScopeAnAwaitAndACall(Runner runner) {
        runner.run(() -> {
            Mutex lock = Mutex.create();
            Mailbox<Reply<String>> desk = Mailbox.unbounded();
            desk.spin(() -> desk.forEach(reply -> lock.withLock(() -> reply.send(""))))
                    .setName("clerk");
            Fiber<?> parent = spin(
                    "parent",
                    () -> lock.withLock(() -> scope(() -> {
                        spin(
                                "child",
                                () -> spin("caller", () -> desk.<String>call(reply -> reply))
                                        .await());
                    })));
            assertThat(namesInTheCycle()).containsExactly("clerk", "parent", "child", "caller");
            parent.terminate();
            parent.await();
        });
    }

    @Test
    void likeFibersAreShownOnceWithTheirChildren() {
        run(() -> {
            for (int i = 0; i < 300; i++) {
                spin(
                        "leak-" + i,
                        () -> spin(() -> Channel.rendezvous().receive()).await());
            }
            spin("other", () -> sleepForever());
            snooze();
            snooze();
            FiberDump dump = ownTree();
            assertThat(dump.entries()).hasSize(602);
            assertThat(dump.toString().lines().filter(line -> line.startsWith("  ") && line.contains("waits for")))
                    .satisfiesExactly(
                            line -> assertThat(line)
                                    .matches(
                                            "  300 fibers \\(leak-0 #.*\\): each waits for a fiber to end, waited up to .*"),
                            line -> assertThat(line)
                                    .startsWith("    300 fibers")
                                    .contains("an item from a channel"),
                            line -> assertThat(line).startsWith("  other #"));
        });
    }

    private static void holdTheLoop(long millis) {
        for (long end = System.nanoTime() + millis * 1_000_000; System.nanoTime() - end < 0; ) {
            Thread.onSpinWait();
        }
    }

    @Test
    void aDumpInTheMiddleOfATurnDoesNotStopItsCount() {
        run(() -> {
            Duration before = ownTree().entries().getFirst().loopTime();
            holdTheLoop(600);
            assertThat(ownTree().entries().getFirst().loopTime()).isGreaterThan(before);
        });
    }

    @Test
    void aFiberThatKeepsHoldingTheLoopIsLoggedAndRankedFirst() {
        try (Logs logs = new Logs()) {
            run(() -> {
                spin("idle", () -> sleepForever());
                Fiber<?> hog = spin("hog", () -> {
                    while (true) {
                        holdTheLoop(300);
                        sleep(ofMillis(1));
                    }
                });
                until(() -> logs.messages().stream().anyMatch(message -> message.contains("again and again")));
                assertThat(logs.messages())
                        .anyMatch(message -> message.contains("Fiber[hog]") && message.contains("holdTheLoop"));
                FiberDump.Entry entry = FiberDump.of(hog).entries().getFirst();
                assertThat(entry.loopTime()).isGreaterThanOrEqualTo(ofSeconds(1));
                assertThat(entry.longestTurn())
                        .isGreaterThanOrEqualTo(ofMillis(100))
                        .isLessThan(entry.loopTime());
                assertThat(ownTree().toString())
                        .contains("Most time on a loop:\n  hog #")
                        .doesNotContainPattern("idle #.*longest");
            });
        }
    }
}
