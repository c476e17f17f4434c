package dev.motet.acme;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.io.ClientTls;
import dev.motet.io.Connection;
import dev.motet.io.ServerTls;
import dev.motet.io.Tcp;
import dev.motet.io.TlsIdentity;
import dev.motet.testing.Certificates;
import java.io.IOException;
import java.net.URI;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

final class Fixtures {
    /** Names a place in the store. Tests that use it bring their own issuer. */
    static final URI UNUSED_DIRECTORY = URI.create("https://localhost/directory");

    static final String PREFIX = new AcmeIssuer.Authority(UNUSED_DIRECTORY, List.of(), List.of()).prefix();

    private Fixtures() {}

    /** Stands still until it is moved. */
    static final class Clock implements InstantSource {
        private final AtomicReference<Instant> now = new AtomicReference<>(Instant.now());
        private final AtomicLong readings = new AtomicLong();

        @Override
        public Instant instant() {
            readings.incrementAndGet();
            return now.get();
        }

        void set(Instant time) {
            now.set(time);
        }

        void advance(Duration step) {
            now.updateAndGet(time -> time.plus(step));
        }

        /** Returns once those who sleep on this clock have had many looks at it. */
        void awaitGlances() {
            long seen = readings.get();
            until(() -> readings.get() > seen + 40);
        }

        Timing timing() {
            return new Timing(this, Duration.ofMillis(2), Duration.ofMillis(10), Duration.ofSeconds(50));
        }
    }

    /** Issues for 90 days from the clock's time, once {@link #first} has let it. */
    static final class FakeIssuer implements Issuer {
        final List<String> orders = new CopyOnWriteArrayList<>();
        final Clock clock = new Clock();
        volatile Action<IOException> first = () -> {};
        volatile Duration life = Duration.ofDays(90);

        @Override
        public TlsIdentity issue(String name) throws IOException {
            orders.add(name);
            first.run();
            return Certificates.CA.issue("EC", clock.instant().plus(life), name);
        }

        CertificateManager.Builder manager(CertificateStore store) {
            return CertificateManager.builder()
                    .acme(UNUSED_DIRECTORY)
                    .issuer(this)
                    .timing(clock.timing())
                    .store(store);
        }
    }

    /** The test's timeout bounds it. */
    static <X extends Exception> void until(Block<Boolean, X> condition) throws X {
        while (!condition.run()) {
            Fibers.sleep(Duration.ofMillis(5));
        }
    }

    /** What a handshake over TCP is shown. A null name is none. */
    static Optional<X509Certificate> shown(CertificateManager manager, String name) throws IOException {
        return choose(manager, name, true);
    }

    static Optional<X509Certificate> shownOverQuic(CertificateManager manager, String name) throws IOException {
        return choose(manager, name, false);
    }

    private static Optional<X509Certificate> choose(CertificateManager manager, String name, boolean mayWait)
            throws IOException {
        return manager.tls()
                .chooser()
                .choose(new ServerTls.Hello(Optional.ofNullable(name), List.of(), mayWait))
                .map(identity -> identity.chain().getFirst());
    }

    /** The certificate of a real handshake, which must verify. */
    static X509Certificate handshake(int port, ClientTls trust, String name) throws IOException {
        try (Connection connection = Tcp.connect("127.0.0.1", port)) {
            return connection.startTls(trust, name).peerCertificates().getFirst();
        }
    }
}
