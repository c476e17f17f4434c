package dev.motet.acme;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;

/**
 * The clock and the intervals that schedule orders and renewals. Tests pass their own.
 *
 * @param clockCheckInterval how often a sleeper looks at the clock, which goes on while a machine is suspended and timers do not
 * @param pollInterval how often certificate files, and a lock that another server holds, are looked at
 * @param handshakeTimeout how long a handshake waits for its certificate
 */
record Timing(InstantSource clock, Duration clockCheckInterval, Duration pollInterval, Duration handshakeTimeout) {
    static final Timing REAL =
            new Timing(InstantSource.system(), Duration.ofMinutes(1), Duration.ofMillis(500), Duration.ofSeconds(30));

    /** The delays after failed orders. Let's Encrypt allows a name five failed validations an hour. */
    static final Backoff ORDER_BACKOFF =
            Backoff.exponential(Duration.ofMinutes(2), Duration.ofHours(6)).jitter(0.2);

    /** The delays after failures of the store, which cost the authority nothing. */
    static final Backoff STORE_BACKOFF =
            Backoff.exponential(Duration.ofSeconds(1), Duration.ofMinutes(1)).jitter(0.2);

    /** The longest that a restarted server waits to order again after this many failures. */
    static Duration afterRestart(int failures) {
        return Duration.ofMinutes(failures == 1 ? 1 : 15);
    }

    Instant now() {
        return clock.instant();
    }

    void sleepUntil(Instant end) {
        for (Duration left = Duration.between(now(), end); left.isPositive(); left = Duration.between(now(), end)) {
            Fibers.sleep(left.compareTo(clockCheckInterval) < 0 ? left : clockCheckInterval);
        }
    }

    boolean isExpired(TlsIdentity identity) {
        return now().isAfter(expiry(identity));
    }

    boolean isDue(TlsIdentity identity) {
        return !now().isBefore(renewal(identity));
    }

    static Instant expiry(TlsIdentity identity) {
        return identity.chain().getFirst().getNotAfter().toInstant();
    }

    /** The time to renew a certificate, which is when a third of its life is left. */
    static Instant renewal(TlsIdentity identity) {
        X509Certificate own = identity.chain().getFirst();
        Duration life = Duration.between(own.getNotBefore().toInstant(), expiry(identity));
        return expiry(identity).minus(life.dividedBy(3));
    }
}
