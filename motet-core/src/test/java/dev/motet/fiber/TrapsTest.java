package dev.motet.fiber;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Effect;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.Poller;
import dev.motet.kernel.Scheduler;
import dev.motet.sync.Channel;
import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The ways in which a scheduler of one's own is known to go wrong. */
class TrapsTest {
    static final class SocketsAfterALoop {
        public static void main(String[] args) {
            System.out.println(run(() -> blockOnASocket()));
            System.out.println(runParallel(() -> blockOnASocket()));
            System.out.println(run(() -> blockOnASocket()));
        }

        private static int blockOnASocket() {
            return spin(() -> {
                        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                                Socket client = new Socket(server.getInetAddress(), server.getLocalPort());
                                Socket accepted = server.accept()) {
                            Fiber<Integer> reader = untilWaiting(
                                    spin(() -> accepted.getInputStream().read()));
                            client.getOutputStream().write(7);
                            return reader.await();
                        }
                    })
                    .await();
        }
    }

    @Test
    void socketsStillWorkAfterTheLoopThatFirstUsedThemHasEnded() throws Exception {
        assertThat(Jvm.run(SocketsAfterALoop.class, Jvm.OPENS)).isEqualTo(new Jvm.Result(0, "7\n7\n7\n"));
    }

    @Test
    void aVirtualThreadStartedFromAFiberIsNoFiberAndOutlivesTheLoop() throws Exception {
        CompletableFuture<String> go = new CompletableFuture<>();
        CompletableFuture<String> done = new CompletableFuture<>();
        run(() -> Thread.startVirtualThread(
                () -> done.complete(go.join() + Fiber.current().isPresent())));
        go.complete("fiber: ");
        assertThat(done.get()).isEqualTo("fiber: false");
    }

    private static final ReentrantLock LOCK = new ReentrantLock();

    private static final class Pinning {
        static final String VALUE;

        static {
            LOCK.lock();
            try {
                VALUE = "initialised";
            } finally {
                LOCK.unlock();
            }
        }
    }

    @Test
    void aClassInitialiserThatWaitsForASleepingFibersLockFinishes() throws Exception {
        try (Logs logs = new Logs()) {
            List<String> values = run(() -> {
                Channel<Boolean> release = Channel.buffered(1);
                untilWaiting(spin(() -> {
                    LOCK.lock();
                    try {
                        release.receive();
                        sleep(ofMillis(1));
                    } finally {
                        LOCK.unlock();
                    }
                }));
                // The first is pinned in the initialiser; the second then pins the spare, waiting for the class.
                List<Fiber<String>> users =
                        List.of(spin("initialiser", () -> Pinning.VALUE), spin(() -> Pinning.VALUE));
                snooze();
                release.send(true);
                return awaitAll(users);
            });
            assertThat(values).containsExactly("initialised", "initialised");
            assertThat(logs.await("Fiber[initialiser]").getMessage()).contains("spare carrier", "<clinit>");
        }
    }

    @Test
    void aStallIsLoggedWithTheFiberAndItsStackAndNoOtherFiberRunsMeanwhile() {
        try (Logs logs = new Logs()) {
            run(() -> {
                Fiber<String> hog = spin("hog", () -> {
                    Fiber<Integer> other = spin(() -> 1);
                    while (logs.isEmpty()) {
                        Thread.onSpinWait();
                    }
                    assertThat(other.isAlive()).isTrue();
                    return logs.messages().getFirst();
                });
                assertThat(hog.await()).contains("Fiber[hog]", "over a second", "TrapsTest.java");
            });
        }
    }

    @Test
    void aPollerThatNeedsASleepingFibersLockDoesNotHangTheLoop() {
        ReentrantLock lock = new ReentrantLock();
        AtomicInteger polls = new AtomicInteger();
        AtomicBoolean closed = new AtomicBoolean();
        Poller poller = new Poller() {
            @Override
            public void poll(long nanos) {
                lock.lock();
                try {
                    polls.incrementAndGet();
                } finally {
                    lock.unlock();
                }
            }

            @Override
            public void wakeUp() {}

            @Override
            public void close() {
                closed.set(true);
            }
        };
        try (Logs logs = new Logs()) {
            run(() -> {
                lock.lock();
                try {
                    Loop.current().orElseThrow().scheduler.poller(Poller.class, () -> poller);
                    until(lock::hasQueuedThreads);
                    sleep(ofMillis(100));
                    assertThat(polls).hasValue(0);
                } finally {
                    lock.unlock();
                }
                until(() -> polls.get() > 1);
            });
            assertThat(logs.messages()).as("no spare carrier was needed").isEmpty();
        }
        assertThat(closed).isTrue();
    }

    @Test
    void aWaitGivesUpTheCarrierAtOnceAndAnIdleLoopParks() {
        try (Loop loop = Loop.start()) {
            Channel<Integer> channel = Channel.rendezvous();
            Fiber<Integer> receiver = untilWaiting(loop.spin(() -> channel.receive()));
            until(() -> ((CarrierScheduler) loop.scheduler).carrier().getState() == Thread.State.TIMED_WAITING);
            channel.send(1);
            assertThat(receiver.await()).isEqualTo(1);
        }
        run(() -> {
            Channel<Integer> channel = Channel.rendezvous();
            spin(() -> {
                while (true) {
                    channel.send(1);
                }
            });
            Scheduler scheduler = Loop.current().orElseThrow().scheduler;
            long before = scheduler.statistics().switches();
            for (int i = 0; i < 1_000; i++) {
                channel.receive();
            }
            assertThat(scheduler.statistics().switches() - before)
                    .as("switches for 1,000 items")
                    .isBetween(900L, 1_100L);
        });
    }

    @Test
    void onlyOneClassReachesIntoTheJdk() throws IOException {
        try (Stream<Path> files = Files.walk(Path.of("src/main/java"))) {
            List<String> reaching = new ArrayList<>();
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                String source = Files.readString(file);
                assertThat(source).doesNotContain("jdk.internal.");
                if (source.contains("privateLookupIn")) {
                    reaching.add(file.getFileName().toString());
                }
            }
            // ObjectShape looks only into the program's own exceptions, for a recording.
            assertThat(reaching).containsExactlyInAnyOrder("VirtualThreads.java", "ObjectShape.java");
        }
    }

    static final class WithoutTheFlag {
        record Ask() implements Effect<String> {}

        public static void main(String[] args) {
            System.out.println(handlers()
                    .on(Ask.class, ask -> "answered")
                    .run(() -> runParallel(
                            () -> spin(() -> moveOnAfter(ofMillis(1), () -> sleepForever()) + " " + perform(new Ask()))
                                    .await())));
            System.out.println(catchThrowable(() -> run(() -> 1)).getMessage());
        }
    }

    @Test
    void withoutTheFlagRunRefusesAndTheRestWorks() throws Exception {
        assertThat(Jvm.run(WithoutTheFlag.class).output().lines())
                .satisfiesExactly(
                        line -> assertThat(line).isEqualTo("false answered"),
                        line -> assertThat(line)
                                .contains("--add-opens java.base/java.lang=ALL-UNNAMED", "runParallel"));
    }
}
