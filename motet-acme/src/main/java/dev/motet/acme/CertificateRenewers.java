package dev.motet.acme;

import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import dev.motet.sync.Semaphore;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A {@link CertificateRenewer} for each name that has or wants an authority's certificate, and the limits that they share. */
final class CertificateRenewers {
    private static final int MAX_CONCURRENT_ORDERS = 3;
    private static final int MAX_PENDING_NAMES = 256;

    /** The rules for which names may have a certificate, and how often one that is not listed may start an order. */
    record Policy(Set<String> listed, Predicate<String> onDemand, RateLimiter firstOrders, int maxOnDemandNames) {}

    private final Policy policy;
    private final Issuer issuer;
    private final BoundedStore store;
    private final String prefix;
    private final BackgroundFibers background;
    private final Timing timing;
    private final Instant started;
    private final Map<String, CertificateRenewer> renewers = new ConcurrentHashMap<>();
    private final Semaphore orders = new Semaphore(MAX_CONCURRENT_ORDERS);

    /** Held by names that came on demand and are in their first round. */
    private final Semaphore pendingNames = new Semaphore(MAX_PENDING_NAMES);

    /** For warnings that strangers, or an outage with many names, could repeat without end. */
    private final RateLimiter warnings = new RateLimiter(10, Duration.ofMinutes(1));

    CertificateRenewers(
            Policy policy,
            Issuer issuer,
            BoundedStore store,
            String prefix,
            BackgroundFibers background,
            Timing timing) {
        this.policy = policy;
        this.issuer = issuer;
        this.store = store;
        this.prefix = prefix;
        this.background = background;
        this.timing = timing;
        this.started = timing.now();
    }

    /**
     * The certificate for a valid host name. The app's predicate may wait, so it is not asked where that is forbidden.
     */
    Optional<TlsIdentity> identity(String name, boolean mayWait) {
        CertificateRenewer renewer = renewers.get(name);
        if (!mayWait) {
            return renewer == null ? Optional.empty() : renewer.current();
        }
        if (renewer == null && policy.listed.contains(name)) {
            renewer = startRenewer(name, false);
        } else if (renewer == null && policy.onDemand.test(name)) {
            renewer = admit(name);
        }
        return renewer == null ? Optional.empty() : renewer.await();
    }

    /** Starts on a listed name, if that has not been done. */
    void start(String name) {
        startRenewer(name, false);
    }

    private @Nullable CertificateRenewer admit(String name) {
        if (renewers.size() >= policy.maxOnDemandNames + policy.listed.size()) {
            warn("Refused " + name + ": this server holds certificates for " + policy.maxOnDemandNames
                    + " names already.");
            return null;
        }
        if (!pendingNames.tryAcquire()) {
            warn("Refused " + name + ": " + MAX_PENDING_NAMES + " other new names are waiting for certificates.");
            return null;
        }
        return startRenewer(name, true);
    }

    private @Nullable CertificateRenewer startRenewer(String name, boolean onDemand) {
        Runnable arrived = onDemand ? pendingNames::release : () -> {};
        CertificateRenewer renewer =
                new CertificateRenewer(name, onDemand, this, new NameEntries(store, prefix, name), timing);
        CertificateRenewer earlier = renewers.putIfAbsent(name, renewer);
        if (earlier != null) {
            arrived.run();
            return earlier;
        }
        boolean running = background.start("the certificate for " + name, () -> {
            try {
                renewer.run(arrived);
            } finally {
                renewers.remove(name, renewer);
            }
        });
        if (!running) {
            renewers.remove(name, renewer);
            arrived.run();
        }
        return running ? renewer : null;
    }

    /**
     * Whether the app still accepts a name. If its check throws, the answer is yes, so that a working site keeps
     * working.
     */
    boolean stillAccepts(String name) {
        try {
            return policy.onDemand.test(name);
        } catch (RuntimeException e) {
            Fibers.checkpoint();
            warn("Renewing " + name + " although the check of that name failed: " + Diagnostics.describe(e));
            return true;
        }
    }

    boolean mayOrderOnDemand(String name) {
        boolean allowed = policy.firstOrders.take(timing.now());
        if (!allowed) {
            warn("Refused " + name + " for now: too many new names have asked for certificates.");
        }
        return allowed;
    }

    void warn(String message) {
        Diagnostics.LOG.log(warnings.take(timing.now()) ? Level.WARNING : Level.DEBUG, message);
    }

    Issuer issuer() {
        return issuer;
    }

    Semaphore orders() {
        return orders;
    }

    Instant started() {
        return started;
    }
}
