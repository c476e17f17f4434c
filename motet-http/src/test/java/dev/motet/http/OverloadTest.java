package dev.motet.http;

import static dev.motet.http.SmallServer.BUDGET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.motet.http.SmallServer.Reading;
import dev.motet.io.internal.netty.Transport;
import io.netty.handler.codec.quic.Quic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Clients try to make a server with a heap of 64 MB hold ten times its budget. */
@EnabledOnOs(OS.LINUX)
class OverloadTest {
    /** For classes that load, and for what pools keep. */
    private static final int SLACK = 4 << 20;

    /** For the connections that are being refused, which are bounded in number and not charged. */
    private static final int REFUSED = 256 * 12 * 1024;

    private static SmallServer shared;

    @BeforeAll
    static void start(@TempDir Path directory) throws Exception {
        shared = new SmallServer(directory);
    }

    @AfterAll
    static void stop() throws IOException {
        shared.close();
    }

    @ParameterizedTest
    @EnumSource
    void aWellBehavedClientIsAnsweredAndAllIsGivenBack(Hoarder hoarder) throws Exception {
        assumeTrue(Quic.isAvailable() || !hoarder.name().startsWith("HTTP3"));
        shared.read();
        Reading before = shared.read();
        Hoarder.Clients clients = new Hoarder.Clients(shared);
        List<Thread> threads = new ArrayList<>();
        Reading during;

        try {
            for (int i = 0; i < hoarder.count; i++) {
                threads.add(Thread.startVirtualThread(() -> hoard(hoarder, clients)));
            }
            long start = System.nanoTime();
            for (int served = 0; served < 20 || isUnderWay(threads, start); ) {
                served = isServed(shared) ? served + 1 : 0;
                Thread.sleep(5);
            }
            during = shared.read();
        } finally {
            clients.close();
        }
        for (Thread thread : threads) {
            thread.join();
        }
        Reading after = await(
                shared,
                now -> now.charged() == 0
                        && now.descriptors() <= before.descriptors()
                        && now.heap() < before.heap() + SLACK / 4);

        assertThat(during.peak()).isBetween(BUDGET / 4L, BUDGET + BUDGET / 2L);
        assertThat(during.heap() + during.direct())
                .isLessThan(before.heap() + before.direct() + 2L * BUDGET + REFUSED + SLACK);

        assertThat(after.direct()).isLessThan(before.direct() + SLACK);
        assertThat(after.outOfMemory()).isZero();
        assertThat(Files.readString(shared.log)).doesNotContain("SEVERE", "OutOfMemoryError");
    }

    /** Those whom the server holds back never finish. */
    private static boolean isUnderWay(List<Thread> threads, long start) {
        return System.nanoTime() - start < (threads.stream().anyMatch(Thread::isAlive) ? 1_500_000_000 : 400_000_000);
    }

    private static void hoard(Hoarder hoarder, Hoarder.Clients clients) {
        try {
            hoarder.move.make(clients);
        } catch (Exception turnedAway) {
            // That is the server's right.
        }
    }

    /** Asks on a new connection. The only other answer that is allowed is a request to come back. */
    private static boolean isServed(SmallServer server) throws IOException {
        try (RawClient client = new RawClient(server.port, false)) {
            RawClient.Reply reply = client.get("/");
            if (reply.status() != 200) {
                assertThat(reply.status()).isEqualTo(503);
                assertThat(reply.fields()).contains("retry-after: 1");
            }
            return reply.status() == 200;
        }
    }

    private static Reading await(SmallServer server, Predicate<Reading> wanted) throws Exception {
        Reading reading = server.read();
        for (int tries = 0; !wanted.test(reading); tries++) {
            assertThat(tries).as("tries, and the last reading was %s", reading).isLessThan(200);
            Thread.sleep(50);
            reading = server.read();
        }
        return reading;
    }

    static List<Transport> transports() {
        return Transport.available();
    }

    @ParameterizedTest
    @MethodSource("transports")
    void aStalledFileTransferTakesNoThreadAndNoPipe(Transport transport, @TempDir Path directory) throws Exception {
        int readers = 100;
        try (SmallServer server =
                new SmallServer(directory, "-Dmotet.transport=" + transport, "-Dbudget=" + (16 << 20))) {
            Reading before = server.read();
            Hoarder.Clients clients = new Hoarder.Clients(server);
            try {
                for (int i = 0; i < readers; i++) {
                    assertThat(clients.send(Hoarder.get("/files/large.bin"))
                                    .getInputStream()
                                    .readNBytes(2_000))
                            .hasSize(2_000);
                }
                Reading during = server.read();
                assertThat(during.descriptors() - before.descriptors())
                        .as("a socket and a file each")
                        .isBetween(2L * readers, 2L * readers + 5);
                assertThat(during.threads() - before.threads()).isLessThan(20);
                assertThat(isServed(server)).isTrue();
            } finally {
                clients.close();
            }
            await(server, now -> now.charged() == 0 && now.descriptors() <= before.descriptors() + 5);
        }
    }
}
