package dev.motet.fiber;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Each ordinary call here can end only if another fiber of the same loop runs while it blocks. */
class OrdinaryBlockingTest {
    @OnBothRuntimes
    void threadSleepLetsOthersRun(Runner runner) {
        runner.run(() -> {
            Fiber<Boolean> sleeper = untilWaiting(spin(() -> {
                Thread.sleep(ofDays(1));
                return false;
            }));
            sleeper.stop(true);
            assertThat(sleeper.await()).isTrue();
        });
    }

    @OnBothRuntimes
    void socketsLetOthersRunAndATimeoutReachesThem(Runner runner) throws Exception {
        runner.run(() -> {
            try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                    Socket client = new Socket(server.getInetAddress(), server.getLocalPort());
                    Socket accepted = server.accept()) {
                Fiber<Integer> reader =
                        untilWaiting(spin(() -> accepted.getInputStream().read()));
                client.getOutputStream().write(42);
                assertThat(reader.await()).isEqualTo(42);
                assertThat(moveOnAfter(
                                ofMillis(5), -2, () -> accepted.getInputStream().read()))
                        .isEqualTo(-2);
            }
        });
    }

    @OnBothRuntimes
    void aTimeoutAbsorbsCleanUpThatTripsOverTheSocketItClosed(Runner runner) throws Exception {
        runner.run(() -> {
            try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                    Socket client = new Socket(server.getInetAddress(), server.getLocalPort())) {
                int read = moveOnAfter(ofMillis(5), -2, () -> {
                    try {
                        return client.getInputStream().read();
                    } finally {
                        client.setSoTimeout(1000);
                    }
                });
                assertThat(read).isEqualTo(-2);
            }
        });
    }

    @OnBothRuntimes
    void httpClientLetsOthersRun(Runner runner) throws Exception {
        runner.run(() -> {
            try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                    HttpClient client = HttpClient.newHttpClient()) {
                spin(() -> {
                    try (Socket socket = server.accept()) {
                        socket.getOutputStream()
                                .write("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi"
                                        .getBytes(StandardCharsets.UTF_8));
                        sleepForever();
                    }
                });
                HttpRequest request = HttpRequest.newBuilder(URI.create("http://localhost:" + server.getLocalPort()))
                        .build();
                assertThat(client.send(request, HttpResponse.BodyHandlers.ofString())
                                .body())
                        .isEqualTo("hi");
            }
        });
    }

    /** Also the guard against nested continuations, which let two threads into one monitor. */
    @OnBothRuntimes
    void synchronizedLetsOthersRunAndStillExcludes(Runner runner) {
        Object monitor = new Object();
        List<String> log = new CopyOnWriteArrayList<>();
        runner.run(() -> scope(() -> {
            Channel<String> release = Channel.rendezvous();
            untilWaiting(spin(() -> {
                synchronized (monitor) {
                    log.add(release.receive());
                }
            }));
            untilWaiting(spin(() -> {
                synchronized (monitor) {
                    log.add("second");
                }
            }));
            release.send("first");
        }));
        assertThat(log).containsExactly("first", "second");
    }
}
