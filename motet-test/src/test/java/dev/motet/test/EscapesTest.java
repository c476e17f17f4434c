package dev.motet.test;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.motet.fiber.Action;
import dev.motet.fiber.Loop;
import dev.motet.fiber.Waiter;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Sink;
import dev.motet.io.Source;
import dev.motet.io.Tcp;
import dev.motet.io.Unix;
import dev.motet.io.process.Command;
import dev.motet.test.SimulationFailure.Kind;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.ReentrantLock;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EscapesTest {
    private static String escape(Action<?> action) {
        return Failing.run(Kind.ESCAPE, action).getMessage();
    }

    @Test
    void aJdkSleep() {
        assertThat(escape(() -> Thread.sleep(60_000)))
                .contains("main waits on the real clock", "Thread.sleep", "EscapesTest.java:");
    }

    @Test
    void aJdkSleepThatIsOverAtOnce() {
        for (int i = 0; i < 100; i++) {
            assertThat(escape(() -> Thread.sleep(0, 1))).contains("Thread.sleep");
        }
    }

    @Test
    void aJdkYieldIsNoEscape() {
        Set<String> orders = new TreeSet<>();
        Simulation.withSeed(1).explore(50, () -> {
            StringBuilder order = new StringBuilder();
            spin(() -> order.append("child"));
            Thread.yield();
            orders.add(order.toString());
        });
        assertEquals(Set.of("", "child"), orders);
    }

    @Test
    void aRealSocket() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            assertThat(escape(() -> socket.accept())).contains("real socket", "ServerSocket.accept");
        }
    }

    @Test
    void aNewThreadOfEitherKind() {
        assertThat(escape(() -> new Thread(() -> {}).start())).contains("made a thread", "EscapesTest.java:");
        assertThat(escape(() -> Thread.startVirtualThread(() -> {}))).contains("made a thread");
    }

    @Test
    void aWakeUpFromAnotherThread() throws InterruptedException {
        CompletableFuture<Waiter<String>> waiting = new CompletableFuture<>();
        Thread outsider =
                Thread.ofPlatform().name("outsider").start(() -> waiting.join().wake("late"));
        String message = escape(() -> {
            Waiter<String> waiter = new Waiter<>("an outsider");
            spin(() -> {
                waiting.complete(waiter);
                while (outsider.isAlive()) {
                    Thread.onSpinWait();
                }
            });
            waiter.await();
        });
        assertThat(message).contains("main was woken by the thread outsider");
        outsider.join();
    }

    @Test
    void aMonitor() {
        Object lock = new Object();
        assertThat(escape(() -> {
                    synchronized (lock) {
                        spin("second", () -> {
                            synchronized (lock) {
                                lock.notifyAll();
                            }
                        });
                        sleep(ofSeconds(1));
                    }
                }))
                .contains("second waits on a monitor");
    }

    @Test
    void simulationsSideBySideMayContendForLocksOfTheJdk() throws Exception {
        Object shared = new Object();
        Action<Exception> contend = () -> scope(() -> {
            for (int i = 0; i < 200; i++) {
                spin(() -> {
                    synchronized (shared) {
                        Thread.onSpinWait();
                    }
                    TrustManagerFactory.getInstance("PKIX").init((KeyStore) null); // under a ReentrantLock
                });
            }
        });
        runParallel(() -> {
            List<Integer> events = mapParallel(
                    List.of(1, 2, 3),
                    3,
                    _ -> Simulation.withSeed(1).trace(contend).hashCode());
            assertThat(events)
                    .containsOnly(Simulation.withSeed(1).trace(contend).hashCode());
        });
    }

    @Test
    void aChildProcess() {
        assertThat(escape(() -> Command.of("true").start().close())).contains("started a process");
    }

    private static final class WaitsWhileInitialising {
        static {
            sleep(ofSeconds(1));
        }

        static void touch() {}
    }

    @Test
    void aWaitInAClassInitialiser() {
        assertThat(escape(() -> WaitsWhileInitialising.touch())).contains("pinned", "<clinit>");
    }

    @Test
    void aUnixSocket(@TempDir Path directory) {
        assertThat(escape(() -> Unix.listen(directory.resolve("s")))).contains("used a Unix socket", "effect");
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    void aSocketFromOutside() throws IOException {
        try (Listener listener = Tcp.listen("127.0.0.1", 0);
                Connection real = Tcp.connect("127.0.0.1", listener.port())) {
            assertThat(escape(() -> real.write("hello"))).contains("opened outside", "EscapesTest.java:");
        }
    }

    @Test
    void aLoopFromOutside() {
        try (Loop real = Loop.start()) {
            assertThat(escape(() -> real.spin(() -> {}))).contains("made a thread");
        }
    }

    @Test
    void aThreadThatATimeoutWouldOvertake() throws InterruptedException {
        CompletableFuture<String> answer = new CompletableFuture<>();
        CompletableFuture<Boolean> waiting = new CompletableFuture<>();
        Thread outsider = Thread.ofPlatform().name("outsider").start(() -> {
            while (!waiting.isDone()) {
                Thread.onSpinWait();
            }
            answer.complete("late");
        });
        String message = escape(() -> moveOnAfter(ofSeconds(1), () -> {
            spin(() -> waiting.complete(true));
            answer.get();
        }));
        assertThat(message).contains("woken by the thread outsider");
        outsider.join();
    }

    @Test
    void filesAreRealAndNoEscape(@TempDir Path directory) {
        Path file = directory.resolve("notes");
        Simulation.withSeed(1).explore(20, () -> {
            try (Sink sink = Sink.ofFile(file)) {
                sink.write("one\n");
            }
            try (Source source = Source.ofFile(file)) {
                assertEquals("one", source.readLine());
            }
            assertEquals(0, nanoTime());
        });
    }

    @Test
    void jdkLocksAmongFibersAreNoEscape() {
        Simulation.withSeed(1).explore(100, () -> {
            ReentrantLock lock = new ReentrantLock();
            scope(() -> {
                for (int i = 0; i < 3; i++) {
                    spin(() -> {
                        lock.lock();
                        try {
                            sleep(ofSeconds(1));
                        } finally {
                            lock.unlock();
                        }
                    });
                }
            });
            assertEquals(ofSeconds(3).toNanos(), nanoTime());
        });
    }
}
