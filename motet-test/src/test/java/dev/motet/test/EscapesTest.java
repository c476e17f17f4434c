package dev.motet.test;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import dev.motet.fiber.Action;
import dev.motet.fiber.Waiter;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;

import static org.assertj.core.api.Assertions.assertThat;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.io.process.Command;
import java.util.concurrent.locks.ReentrantLock;

class EscapesTest {
    private static String escape(Action<?> action) {
        return Failing.run(Kind.ESCAPE, action).getMessage();
    }

    @Test
    void aStockSleep() {
        assertThat(escape(() -> Thread.sleep(60_000))).contains("main waits on the real clock", "Thread.sleep", "EscapesTest.java:");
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
        Thread outsider = Thread.ofPlatform().name("outsider").start(() -> waiting.join().wake("late"));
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
        })).contains("second waits on a monitor");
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
    void stateThatOutlivesARun() {
        AtomicInteger runs = new AtomicInteger();
        SimulationFailure failure = assertThrows(SimulationFailure.class, () -> Simulation.withSeed(5).explore(3, () -> sleep(ofSeconds(runs.incrementAndGet()))));
        assertEquals(Kind.ESCAPE, failure.kind());
        assertThat(failure.getMessage()).contains("Seed 5", "two runs of this seed differed");
    }

    @Test
    void stockLocksAmongFibersAreNoEscape() {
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
