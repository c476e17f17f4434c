package dev.motet.acme;

import dev.motet.io.TlsIdentity;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The entries of a store for one name at one authority: its certificate, its failed orders and its unfinished ones. A
 * damaged entry reads as absent, since it can be made again.
 */
final class NameEntries {
    private static final Pattern FAILED_ORDERS =
            Pattern.compile("failures ([0-9]{1,9})\\s+last (\\S+)\\s+retry (\\S+)\\s*");
    private static final Pattern UNFINISHED = Pattern.compile("unfinished ([0-9]{1,9})\\s*");

    /** The number of orders that failed in a row, when the last did, and when to try again. */
    record FailedOrders(int failures, Instant last, Instant retry) {}

    private final BoundedStore store;
    private final String certificateKey;
    private final String failuresKey;
    private final String ordersKey;

    NameEntries(BoundedStore store, String prefix, String name) {
        this.store = store;
        this.certificateKey = prefix + "certificates/" + StoreKeys.part(name) + ".pem";
        this.failuresKey = prefix + "failures/" + StoreKeys.part(name);
        this.ordersKey = prefix + "orders/" + StoreKeys.part(name);
    }

    Optional<TlsIdentity> certificate() throws IOException {
        Optional<String> text = store.read(certificateKey);
        try {
            return text.isEmpty() ? Optional.empty() : Optional.of(Keys.identity(text.get()));
        } catch (GeneralSecurityException e) {
            Diagnostics.LOG.log(Level.WARNING, "Ignoring " + certificateKey + " in " + store + ": " + e.getMessage());
            return Optional.empty();
        }
    }

    void save(TlsIdentity identity) throws IOException {
        try {
            store.write(certificateKey, Keys.encode(identity));
        } catch (GeneralSecurityException e) {
            throw new IOException("Cannot encode " + certificateKey + ": " + Diagnostics.describe(e), e);
        }
        store.delete(failuresKey);
        forgetUnfinished();
    }

    void save(FailedOrders failedOrders) throws IOException {
        store.write(
                failuresKey,
                "failures " + failedOrders.failures + "\nlast " + failedOrders.last + "\nretry " + failedOrders.retry
                        + "\n");
        forgetUnfinished();
    }

    /**
     * How many orders in a row were begun with no outcome saved. If the caller holds the lock, the servers that began
     * them have died.
     */
    int unfinished() throws IOException {
        Matcher count = UNFINISHED.matcher(store.read(ordersKey).orElse(""));
        return count.matches() ? Integer.parseInt(count.group(1)) : 0;
    }

    void saveUnfinished(int count) throws IOException {
        store.write(ordersKey, "unfinished " + count + "\n");
    }

    void forgetUnfinished() throws IOException {
        store.delete(ordersKey);
    }

    /** Where the failed orders are recorded, for a message. */
    String failuresLocation() {
        return failuresKey + " from " + store;
    }

    Optional<FailedOrders> failedOrders() throws IOException {
        Matcher fields = FAILED_ORDERS.matcher(store.read(failuresKey).orElse(""));
        try {
            return fields.matches()
                    ? Optional.of(new FailedOrders(
                            Integer.parseInt(fields.group(1)),
                            Instant.parse(fields.group(2)),
                            Instant.parse(fields.group(3))))
                    : Optional.empty();
        } catch (DateTimeParseException damaged) {
            return Optional.empty();
        }
    }

    /** Tries to take the lock that a server must hold to order for this name. */
    Optional<Closeable> tryLock() throws IOException {
        return store.tryLock(certificateKey);
    }
}
