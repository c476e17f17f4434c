package dev.motet.acme;

import dev.motet.acme.NameEntries.FailedOrders;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import dev.motet.sync.Channel;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The task that keeps one name's certificate current. It works in rounds. Each round reads the store, and if that has
 * no certificate that will do, takes the name's lock, reads the store again, and orders one. One background fiber calls
 * {@link #run}. Other fibers call only {@link #current} and {@link #await}.
 */
final class CertificateRenewer {
    /** The time limit for one order. It is well within the time for which a store must honour a lock. */
    private static final Duration ORDER_TIMEOUT = Duration.ofMinutes(2);

    private static final Duration MAX_RETRY_AFTER = Duration.ofDays(1);

    /** How long a name that got no certificate on demand is refused from memory. The store remembers for longer. */
    private static final Duration REFUSAL_PERIOD = Duration.ofSeconds(10);

    private final String name;
    private final boolean onDemand;
    private final CertificateRenewers all;
    private final NameEntries entries;
    private final Timing timing;

    private volatile @Nullable TlsIdentity identity;

    /**
     * A channel that carries nothing, and serves only to be waited on. It is closed when the round ends, or as soon as
     * there is a certificate to show.
     */
    private volatile Channel<Boolean> round = Channel.rendezvous();

    // What the store failed to take. It is offered again before anything else, so that an outage causes no more orders.
    private @Nullable TlsIdentity unsavedIdentity;
    private @Nullable FailedOrders unsavedFailures;

    /** When {@code identity} is to be renewed. */
    private Instant renewal = Instant.MIN;

    /** Whether the store has been read, so that what turns up in it from now on has just been issued. */
    private boolean hasReadStore;

    CertificateRenewer(String name, boolean onDemand, CertificateRenewers all, NameEntries entries, Timing timing) {
        this.name = name;
        this.onDemand = onDemand;
        this.all = all;
        this.entries = entries;
        this.timing = timing;
    }

    Optional<TlsIdentity> current() {
        return Optional.ofNullable(identity).filter(held -> !timing.isExpired(held));
    }

    /** Waits for a round in progress, if there is no valid certificate meanwhile. */
    Optional<TlsIdentity> await() {
        Channel<Boolean> awaited = round;
        if (current().isEmpty()) {
            Fibers.moveOnAfter(timing.handshakeTimeout(), () -> awaited.forEach(_ -> {}));
        }
        return current();
    }

    /**
     * Runs rounds until cancelled. For a name that came on demand, it returns once the name has no valid certificate or
     * is no longer accepted.
     */
    void run(Runnable afterFirstRound) {
        try {
            Instant next = round();
            afterFirstRound.run();
            while (true) {
                round.close();
                if (onDemand && current().isEmpty()) {
                    timing.sleepUntil(Collections.min(List.of(next, timing.now().plus(REFUSAL_PERIOD))));
                    return;
                }
                timing.sleepUntil(next);
                if (onDemand && !all.stillAccepts(name)) {
                    return;
                }
                round = Channel.rendezvous();
                next = round();
            }
        } finally {
            round.close();
        }
    }

    /**
     * Runs one round, and returns when the next is due. A failure of the store releases the waiting handshakes, and is
     * retried here.
     */
    private Instant round() {
        for (int tries = 1; ; tries++) {
            try {
                return attempt();
            } catch (IOException | RuntimeException e) {
                Fibers.checkpoint();
                Instant next = timing.now().plus(Timing.STORE_BACKOFF.delay(tries));
                all.warn("The certificate store failed while at work on " + name + ". " + Diagnostics.describe(e));
                round.close();
                if (onDemand && current().isEmpty()) {
                    return next;
                }
                timing.sleepUntil(next);
            }
        }
    }

    private Instant attempt() throws IOException {
        flush();
        Optional<Instant> next = readStore();
        if (next.isEmpty() && onDemand && identity == null && !all.mayOrderOnDemand(name)) {
            return timing.now();
        }
        while (next.isEmpty()) {
            next = all.orders().withPermit(this::orderUnlessLocked);
            if (next.isEmpty()) {
                Fibers.sleep(timing.pollInterval());
                next = readStore();
            }
        }
        return next.get();
    }

    /**
     * Adopts the certificate in the store, if any. Returns empty if it is time to order, and otherwise when to look
     * again.
     */
    private Optional<Instant> readStore() throws IOException {
        entries.certificate().filter(stored -> !timing.isExpired(stored)).ifPresent(this::adopt);
        boolean first = !hasReadStore;
        hasReadStore = true;
        if (timing.now().isBefore(renewal)) {
            return Optional.of(renewal);
        }
        Optional<Instant> retry = entries.failedOrders().map(this::nextTry).filter(timing.now()::isBefore);
        if (first && !onDemand && retry.isPresent()) {
            all.warn("The last order for " + name + " failed; no new order until "
                    + retry.get().truncatedTo(ChronoUnit.SECONDS) + ". To try sooner, remove "
                    + entries.failuresLocation() + " and restart.");
        }
        return retry;
    }

    /**
     * When to order again after failures. A restart shortens the wait, since someone may have fixed the cause, but not
     * so far that a crash loop would exceed the authority's limits.
     */
    private Instant nextTry(FailedOrders failedOrders) {
        if (!failedOrders.last().isBefore(all.started())) {
            return failedOrders.retry();
        }
        return Collections.min(
                List.of(failedOrders.retry(), failedOrders.last().plus(Timing.afterRestart(failedOrders.failures()))));
    }

    private void adopt(TlsIdentity stored) {
        TlsIdentity held = identity;
        if (held == null
                || (!stored.chain().equals(held.chain())
                        && !Timing.expiry(stored).isBefore(Timing.expiry(held)))) {
            use(stored);
            round.close();
        }
    }

    private void use(TlsIdentity fresh) {
        identity = fresh;
        Instant now = timing.now();
        // A certificate that is due on arrival, because it is backdated or the clock is ahead, would otherwise be
        // ordered again without pause.
        renewal = hasReadStore && timing.isDue(fresh)
                ? now.plus(Duration.between(now, Timing.expiry(fresh)).dividedBy(2))
                : Timing.renewal(fresh);
    }

    private Optional<Instant> orderUnlessLocked() throws IOException {
        Optional<Closeable> lock = entries.tryLock();
        if (lock.isEmpty()) {
            return Optional.empty();
        }
        try (Closeable held = lock.get()) {
            Optional<Instant> next = readStore();
            return next.isPresent() ? next : Optional.of(orderUnlessStopped());
        }
    }

    private Instant orderUnlessStopped() throws IOException {
        try {
            return order();
        } catch (Cancelled stop) { // a server that stops has not died
            BoundedStore.tidy(entries::forgetUnfinished);
            throw stop;
        }
    }

    private Instant order() throws IOException {
        int failures = entries.failedOrders().map(FailedOrders::failures).orElse(0) + 1;
        int unfinished = entries.unfinished();
        // If one server died during an order, the next orders at once. Several deaths, or one after a failure, may be a
        // crash loop.
        boolean crashing = unfinished > 1 || (unfinished == 1 && failures > 1);
        if (!crashing) {
            entries.saveUnfinished(unfinished + 1);
        }
        Instant next;
        try {
            if (crashing) {
                throw new IOException("The server died during the last order. Look for the cause in its log.");
            }
            TlsIdentity issued = Fibers.moveOnAfter(
                            ORDER_TIMEOUT, () -> all.issuer().issue(name))
                    .orElseThrow(() -> new IOException("The authority did not finish within two minutes."));
            Instant expiry = Timing.expiry(issued);
            if (timing.isExpired(issued)) {
                throw new IOException("The new one expired at " + expiry + ". Check this machine's clock.");
            }
            unsavedIdentity = issued;
            use(issued);
            next = renewal;
            Diagnostics.LOG.log(Level.INFO, "Got a certificate for " + name + ", valid until " + expiry);
        } catch (IOException e) {
            Fibers.checkpoint();
            next = retry(e, failures);
            unsavedFailures = new FailedOrders(failures, timing.now(), next);
            Diagnostics.LOG.log(
                    Level.WARNING,
                    "Could not get a certificate for " + name + "; no new order until "
                            + next.truncatedTo(ChronoUnit.SECONDS) + ". " + e.getMessage());
        }
        Fibers.shield(this::flush); // a server that is stopping keeps what it has been given
        return next;
    }

    private Instant retry(IOException failure, int failures) {
        Instant own = timing.now().plus(Timing.ORDER_BACKOFF.delay(failures));
        return failure instanceof Issuer.RateLimited limited && limited.end.isAfter(own)
                ? Collections.min(List.of(limited.end, timing.now().plus(MAX_RETRY_AFTER)))
                : own;
    }

    private void flush() throws IOException {
        if (unsavedIdentity != null) {
            entries.save(unsavedIdentity);
            unsavedIdentity = null;
        }
        if (unsavedFailures != null) {
            entries.save(unsavedFailures);
            unsavedFailures = null;
        }
    }
}
