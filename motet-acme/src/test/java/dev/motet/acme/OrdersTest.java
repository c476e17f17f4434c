package dev.motet.acme;

import static dev.motet.acme.Fixtures.PREFIX;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.shownOverQuic;
import static dev.motet.acme.Fixtures.until;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.acme.Fixtures.FakeIssuer;
import dev.motet.acme.NameEntries.FailedOrders;
import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.http.Server;
import dev.motet.sync.Semaphore;
import dev.motet.testing.Logs;
import dev.motet.testing.Waits;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** When orders are placed, on a clock that the test moves. */
class OrdersTest {
    private static final String NAME = "a.test";

    private final FakeIssuer issuer = new FakeIssuer();
    private final Fixtures.Clock clock = issuer.clock;
    private final FailingStore store = new FailingStore();
    private final Logs logs = new Logs();
    private final List<CertificateManager> opened = new ArrayList<>();

    private static final class FailingStore implements CertificateStore {
        final CertificateStore real = CertificateStore.inMemory();
        volatile boolean down;
        volatile Action<IOException> beforeRead = () -> {};

        private CertificateStore reach() throws IOException {
            if (down) {
                throw new IOException("The store is down.");
            }
            return real;
        }

        @Override
        public Optional<String> read(String key) throws IOException {
            beforeRead.run();
            return reach().read(key);
        }

        @Override
        public void write(String key, String text) throws IOException {
            reach().write(key, text);
        }

        @Override
        public void delete(String key) throws IOException {
            reach().delete(key);
        }

        @Override
        public Optional<Closeable> tryLock(String key) throws IOException {
            return reach().tryLock(key);
        }
    }

    @AfterEach
    void close() {
        opened.forEach(CertificateManager::close);
        logs.close();
    }

    private CertificateManager open(CertificateManager.Builder builder) throws IOException {
        opened.add(builder.open());
        return opened.getLast();
    }

    private CertificateManager listing() throws IOException {
        return open(issuer.manager(store).names(NAME));
    }

    private NameEntries entries() throws IOException {
        return new NameEntries(BoundedStore.open(store.real), PREFIX, NAME);
    }

    private FailedOrders awaitFailedOrders(int failures) throws IOException {
        until(() -> entries()
                .failedOrders()
                .filter(failedOrders -> failedOrders.failures() == failures)
                .isPresent());
        return entries().failedOrders().orElseThrow();
    }

    private void refuseOrders() {
        issuer.first = () -> {
            throw new IOException("No.");
        };
    }

    @Test
    void startOrdersListedNamesAndARestartFindsThemInTheStore() throws IOException {
        CertificateManager first = open(issuer.manager(store).names("A.Test.", "bücher.test"));
        assertThat(shownOverQuic(first, NAME)).isEmpty();
        first.start();
        until(() -> shownOverQuic(first, NAME).isPresent()
                && shownOverQuic(first, "xn--bcher-kva.test").isPresent());
        X509Certificate certificate = shown(first, "a.test.").orElseThrow();
        assertThat(shown(first, "other.test")).isEmpty();
        assertThat(shown(first, "localhost")).isEmpty();
        assertThat(shown(first, null)).isEmpty();
        first.close();
        assertThat(shown(listing(), NAME)).contains(certificate);
        assertThat(issuer.orders).hasSize(2);
    }

    @Test
    void handshakesShareOneOrderThatRunsOnNoLoopAndOutlivesThem() throws IOException {
        Semaphore go = new Semaphore(0);
        AtomicBoolean onLoop = new AtomicBoolean();
        issuer.first = () -> {
            onLoop.set(Loop.current().isPresent());
            go.acquire();
        };
        List<CertificateManager> servers = List.of(listing(), listing(), listing());
        List<X509Certificate> shown = Fibers.run(() -> {
            Fiber<?> impatient = Waits.untilWaiting(spin(() -> shown(servers.getFirst(), NAME)));
            List<Fiber<X509Certificate>> handshakes = IntStream.range(0, 30)
                    .mapToObj(i -> Waits.untilWaiting(
                            spin(() -> shown(servers.get(i % 3), NAME).orElseThrow())))
                    .toList();
            until(() -> go.waiting() == 1);
            impatient.terminate();
            until(() -> !impatient.isAlive());
            go.release(30);
            return Fibers.awaitAll(handshakes);
        });
        assertThat(shown).containsOnly(shown.getFirst());
        assertThat(issuer.orders).hasSize(1);
        assertThat(onLoop).isFalse();
    }

    @Test
    void aHandshakeGivesUpOnASlowOrderAndAnotherServerTakesOverFromOneThatStops() throws IOException {
        Semaphore never = new Semaphore(0);
        issuer.first = never::acquire;
        Duration moment = Duration.ofMillis(5);
        CertificateManager first =
                open(issuer.manager(store).names(NAME).timing(new Timing(clock, moment, moment, moment)));
        assertThat(shown(first, NAME)).isEmpty();
        until(() -> never.waiting() == 1);
        CertificateManager second = listing();
        second.start();
        assertThat(entries().tryLock()).isEmpty();
        issuer.first = () -> {};
        first.close();
        assertThat(shown(second, NAME)).isPresent();
        assertThat(logs.messages()).isEmpty();
    }

    @Test
    void oneOfSeveralServersRenewsWhenAThirdOfTheLifeIsLeft() throws IOException {
        CertificateManager one = listing();
        CertificateManager two = listing();
        X509Certificate old = shown(one, NAME).orElseThrow();
        assertThat(shown(two, NAME)).contains(old);
        clock.advance(ofDays(59));
        clock.awaitGlances();
        assertThat(issuer.orders).hasSize(1);
        clock.advance(ofDays(1));
        until(() ->
                !shown(one, NAME).orElseThrow().equals(old) && shown(two, NAME).equals(shown(one, NAME)));
        assertThat(issuer.orders).hasSize(2);
    }

    @Test
    void failuresBackOffForAllServersAndHandshakesAreRefusedAtOnce() throws Exception {
        refuseOrders();
        CertificateManager one = listing();
        CertificateManager two = listing();
        assertThat(shown(one, NAME)).isEmpty();
        assertThat(shown(two, NAME)).isEmpty();
        assertThat(logs.await("Could not get a certificate for a.test").getMessage())
                .endsWith("No.");
        for (int failures = 1; failures <= 3; failures++) {
            FailedOrders failedOrders = awaitFailedOrders(failures);
            Duration full = ofMinutes(1L << failures);
            assertThat(Duration.between(failedOrders.last(), failedOrders.retry()))
                    .isBetween(full.multipliedBy(3).dividedBy(4), full);
            clock.set(failedOrders.retry().minusSeconds(1));
            clock.awaitGlances();
            assertThat(shown(one, NAME)).isEmpty();
            assertThat(issuer.orders).hasSize(failures);
            if (failures == 3) {
                issuer.first = () -> {};
            }
            clock.set(failedOrders.retry());
        }
        until(() -> shown(one, NAME).isPresent()
                && shown(two, NAME).isPresent()
                && entries().failedOrders().isEmpty());
        assertThat(issuer.orders).hasSize(4);
    }

    @Test
    void aRestartTriesSoonerAndTheAuthoritysRetryAfterIsHonoured() throws IOException {
        refuseOrders();
        assertThat(shown(listing(), NAME)).isEmpty();
        opened.getFirst().close();
        clock.advance(ofMinutes(1));
        Instant end = clock.instant().plus(Duration.ofHours(9));
        issuer.first = () -> {
            throw new Issuer.RateLimited("Later.", end, new IOException());
        };
        assertThat(shown(listing(), NAME)).isEmpty();
        assertThat(awaitFailedOrders(2).retry()).isEqualTo(end);
    }

    @Test
    void restartsDoNotOrderEachTime() throws Exception {
        refuseOrders();
        for (int minute = 0; minute < 60; minute++) {
            try (CertificateManager manager = listing()) {
                assertThat(shown(manager, NAME)).isEmpty();
            }
            clock.advance(ofMinutes(1));
        }
        assertThat(issuer.orders).hasSizeBetween(5, 7);
        logs.await("To try sooner, remove " + PREFIX + "failures/a.test");
    }

    @Test
    void serversThatKeepDyingDuringTheirOrdersBackOff() throws Exception {
        Semaphore never = new Semaphore(0);
        issuer.first = never::acquire;
        for (int death = 1; death <= 2; death++) {
            try (CertificateManager manager = listing()) {
                manager.start();
                until(() -> never.waiting() == 1);
                store.down = true; // so that it leaves the store as a kill would
            }
            store.down = false;
        }
        issuer.first = () -> {};
        CertificateManager manager = listing();
        assertThat(shown(manager, NAME)).isEmpty();
        assertThat(issuer.orders).hasSize(2);
        logs.await("died during the last order");
        clock.set(awaitFailedOrders(1).retry());
        until(() -> shown(manager, NAME).isPresent() && entries().unfinished() == 0);
    }

    @Test
    void namesOnDemandBeyondTheMostAreRefusedAndTheOthersKept() throws Exception {
        CertificateManager manager =
                open(issuer.manager(store).onDemand(_ -> true).maxNames(2));
        assertThat(shown(manager, "a.test")).isPresent();
        assertThat(shown(manager, "b.test")).isPresent();
        assertThat(shown(manager, "c.test")).isEmpty();
        logs.await("for 2 names already");
        assertThat(shown(manager, "a.test")).isPresent();
        assertThat(issuer.orders).containsExactly("a.test", "b.test");
    }

    @Test
    void challengeLookupsBeyondTheMostThatMayWaitGet503() throws Exception {
        CertificateManager manager = listing();
        Semaphore slow = new Semaphore(0);
        store.beforeRead = slow::acquire;
        try (Server server = Server.builder()
                .loops(1)
                .listen("127.0.0.1", 0)
                .start(manager.challenges().around(request -> request.respond(404)))) {
            List<String> statuses = Fibers.runParallel(() ->
                    Fibers.mapParallel(IntStream.range(0, 65).boxed().toList(), 65, _ -> {
                        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
                            socket.getOutputStream()
                                    .write(("GET " + Challenges.PATH + "token HTTP/1.1\r\nHost: a.test\r\n\r\n")
                                            .getBytes(StandardCharsets.UTF_8));
                            byte[] start = socket.getInputStream().readNBytes(12);
                            slow.release(64);
                            return new String(start, StandardCharsets.UTF_8);
                        }
                    }));
            assertThat(statuses).containsOnlyOnce("HTTP/1.1 503").containsOnly("HTTP/1.1 503", "HTTP/1.1 400");
        }
    }

    @Test
    void aCertificateThatCannotBeRenewedIsShownUntilItExpires() throws IOException {
        CertificateManager manager = listing();
        X509Certificate old = shown(manager, NAME).orElseThrow();
        refuseOrders();
        clock.advance(ofDays(89));
        awaitFailedOrders(1);
        assertThat(shown(manager, NAME)).contains(old);
        clock.advance(ofDays(2));
        assertThat(shown(manager, NAME)).isEmpty();
        assertThat(shown(listing(), NAME)).isEmpty();
    }

    @Test
    void aCertificateThatIsDueOrExpiredOnArrivalCausesNoFloodOfOrders() throws Exception {
        issuer.life = Duration.ofHours(1); // after a day's backdating
        CertificateManager manager = listing();
        try (Closeable lock = entries().tryLock().orElseThrow()) {
            manager.start();
            listing().start();
            clock.awaitGlances();
        }
        assertThat(shown(manager, NAME)).isPresent();
        clock.awaitGlances();
        assertThat(issuer.orders).hasSize(1);
        issuer.life = Duration.ofHours(-1);
        clock.advance(ofMinutes(31));
        logs.await("Check this machine's clock");
        clock.awaitGlances();
        assertThat(issuer.orders).hasSize(2);
    }

    @Test
    void aCertificateThatTheStoreDidNotTakeIsUsedAndSavedLater() throws Exception {
        CertificateManager manager = listing();
        issuer.first = () -> store.down = true;
        X509Certificate certificate = shown(manager, NAME).orElseThrow();
        logs.await("The store is down");
        store.down = false;
        clock.advance(ofMinutes(1));
        until(() -> entries().certificate().isPresent());
        assertThat(entries().certificate().orElseThrow().chain()).startsWith(certificate);
        assertThat(issuer.orders).hasSize(1);
    }

    @Test
    void aStoreThatIsDownCausesNoOrder() throws Exception {
        CertificateManager manager = listing();
        store.down = true;
        assertThat(shown(manager, NAME)).isEmpty();
        assertThat(issuer.orders).isEmpty();
        store.down = false;
        clock.advance(ofMinutes(1));
        until(() -> shown(manager, NAME).isPresent());
    }

    @Test
    void aDamagedEntryIsReplaced() throws Exception {
        store.write(PREFIX + "certificates/a.test.pem", "-----BEGIN CERTIFICATE-----\n!\n-----END CERTIFICATE-----\n");
        store.write(PREFIX + "failures/a.test", "failures 1\nlast never\nretry soon\n");
        assertThat(shown(listing(), NAME)).isPresent();
        logs.await("Ignoring " + PREFIX + "certificates/a.test.pem");
        assertThat(entries().certificate()).isPresent();
    }

    @Test
    void onlyAcceptedNamesOrderOnDemandAndOnlySoOften() throws Exception {
        assertThat(shown(listing(), NAME)).isPresent();
        CertificateManager manager = open(issuer.manager(store)
                .names("listed.example.test")
                .onDemand(name -> name.matches("[a-z]\\.test"))
                .onDemandLimit(2, ofMinutes(10)));
        assertThat(shown(manager, "stranger.test")).isEmpty();
        assertThat(shownOverQuic(manager, "q.test")).isEmpty();
        assertThat(shown(manager, "b.test")).isPresent();
        assertThat(shown(manager, "c.test")).isPresent();
        assertThat(shown(manager, "d.test")).isEmpty();
        logs.await("Refused d.test for now");
        assertThat(shown(manager, NAME)).as("one from the store").isPresent();
        assertThat(shown(manager, "listed.example.test")).isPresent();
        assertThat(issuer.orders).containsExactly(NAME, "b.test", "c.test", "listed.example.test");
        clock.advance(ofMinutes(10));
        until(() -> shown(manager, "d.test").isPresent());
    }

    @Test
    void aNameOnDemandThatFailsBacksOffAndIsRetriedOnlyIfAskedFor() throws IOException {
        refuseOrders();
        CertificateManager manager =
                open(issuer.manager(store).names("other.test").onDemand(NAME::equals));
        assertThat(shown(manager, "other.test")).isEmpty(); // keeps glancing at the clock
        assertThat(shown(manager, NAME)).isEmpty();
        for (int i = 0; i < 2; i++) {
            clock.advance(Duration.ofSeconds(30));
            clock.awaitGlances();
            assertThat(shown(manager, NAME)).isEmpty();
        }
        clock.advance(ofDays(1));
        clock.awaitGlances();
        assertThat(issuer.orders).containsOnlyOnce(NAME);
        issuer.first = () -> {};
        until(() -> shown(manager, NAME).isPresent());
    }

    @Test
    void aNameOnDemandIsRenewedOnlyWhileItIsAccepted() throws IOException {
        Set<String> accepted = ConcurrentHashMap.newKeySet();
        accepted.addAll(List.of(NAME, "gone.test"));
        CertificateManager manager = open(issuer.manager(store).onDemand(accepted::contains));
        X509Certificate old = shown(manager, NAME).orElseThrow();
        assertThat(shown(manager, "gone.test")).isPresent();
        accepted.remove("gone.test");
        clock.advance(ofDays(61));
        until(() -> shown(manager, "gone.test").isEmpty()
                && !shown(manager, NAME).orElseThrow().equals(old));
        assertThat(issuer.orders).containsExactly(NAME, "gone.test", NAME);
    }

    @Test
    void aFloodOfNewNamesIsRefusedAtOnceAndFewOrdersRunTogether() throws Exception {
        issuer.first = Fibers::sleepForever;
        CertificateManager manager =
                open(issuer.manager(store).onDemand(_ -> true).onDemandLimit(1_000, ofMinutes(1)));
        Fibers.run(() -> {
            List<Fiber<Optional<X509Certificate>>> handshakes = IntStream.range(0, 256)
                    .mapToObj(i -> Waits.untilWaiting(spin(() -> shown(manager, "n" + i + ".test"))))
                    .toList();
            assertThat(shown(manager, "more.test")).isEmpty();
            until(() -> issuer.orders.size() >= 3);
            assertThat(issuer.orders).hasSize(3);
            manager.close();
            assertThat(Fibers.awaitAll(handshakes)).allMatch(Optional::isEmpty);
        });
        logs.await("256 other new names are waiting");
    }
}
