package dev.motet.interop.simulation;

import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.fiber.Action;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure.Kind;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class BoundaryTest {
    private static String escape(Action<?> action) {
        return Failures.of(Kind.ESCAPE, Simulation.withSeed(1), 3, action).getMessage();
    }

    @Test
    void aRefusalFailsTheRunEvenIfItIsCaught() {
        assertThat(escape(() -> assertThrows(IllegalStateException.class, () -> System.exit(0))))
                .contains("called exit", "host of its own", "BoundaryTest.java:");
    }

    @Test
    void whatWasOpenedOutsideIsRefused() throws IOException {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                HttpClient client = HttpClient.newHttpClient()) {
            assertThat(escape(server::accept)).contains("real socket", "Open it inside");
            HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + server.getLocalPort()))
                    .build();
            assertThat(escape(() -> client.send(request, HttpResponse.BodyHandlers.discarding())))
                    .contains("HttpClient that was made outside");
        }
    }

    @Test
    void soIsWorkForAThreadOutside() throws Exception {
        Timer timer = new Timer();
        try (ScheduledExecutorService outside = Executors.newScheduledThreadPool(1)) {
            outside.submit(() -> {}).get();
            assertThat(escape(() -> outside.execute(() -> {})))
                    .contains("whose thread is not of this run", "BoundaryTest.java:");
            assertThat(escape(() -> timer.schedule(
                            new TimerTask() {
                                @Override
                                public void run() {}
                            },
                            1)))
                    .contains("isolated()");
        } finally {
            timer.cancel();
        }
    }

    @Test
    void andAnAnswerFromOne() throws InterruptedException {
        CountDownLatch answer = new CountDownLatch(1);
        CountDownLatch waiting = new CountDownLatch(1);
        Thread outsider = Thread.ofPlatform().name("outsider").start(ThreadIdioms.task(() -> {
            waiting.await();
            answer.countDown();
        }));
        assertThat(escape(() -> {
                    spin(() -> {
                        waiting.countDown();
                        while (outsider.isAlive()) {
                            // It holds the run until the answer has been given.
                        }
                    });
                    answer.await();
                }))
                .contains("was woken by the thread outsider", "inside the simulation");
        outsider.join();
    }

    @Test
    void whatCannotBeRefusedIsCaughtByTheRerun() {
        Object[] kept = new Object[1];
        WeakReference<?>[] weak = {new WeakReference<>(null)};
        assertThat(escape(() -> {
                    Thread.sleep(1000);
                    System.gc();
                    boolean cleared = weak[0].get() == null;
                    Thread.sleep(cleared ? 1000 : 2000);
                    kept[0] = cleared ? new Object() : null;
                    weak[0] = new WeakReference<>(kept[0]);
                }))
                .contains("two runs of this seed differed", "weak references", "They part at event 3");
    }

    @Test
    @SuppressWarnings("JdkObsolete")
    void theWatchdogTurnsAHangIntoAFailure() {
        StringBuffer released = new StringBuffer(); // its lock is inside the JDK, and so no preemption point
        try {
            Simulation impatient = Simulation.withSeed(1).hangLimit(Duration.ofMillis(500));
            assertThat(Failures.of(Kind.STEP_LIMIT, impatient, 1, () -> {
                        while (released.isEmpty()) {
                            // It never waits.
                        }
                    }))
                    .hasMessageContainingAll("It hangs: main has run", "BoundaryTest.java:");
        } finally {
            released.append("go");
        }
    }

    @Test
    void aSpinThatNothingEndsReachesTheStepLimit() {
        AtomicBoolean never = new AtomicBoolean();
        Failures.of(Kind.STEP_LIMIT, Simulation.withSeed(1).stepLimit(200), 1, () -> {
            Thread spinner = Thread.ofPlatform().start(() -> {
                while (!never.get()) {
                    Thread.onSpinWait();
                }
            });
            spinner.join();
        });
    }
}
