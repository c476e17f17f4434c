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

/** What a store holds on one name at one authority. An entry that is damaged reads as absent: it can be had again. */
final class Records {
    private static final Pattern SETBACK = Pattern.compile("failures ([0-9]{1,9})\\s+last (\\S+)\\s+retry (\\S+)\\s*");
    private static final Pattern UNFINISHED = Pattern.compile("unfinished ([0-9]{1,9})\\s*");

    /** Orders that failed in a row. */
    record Setback(int failures, Instant last, Instant retry) {}

    private final Ledger ledger;
    private final String certificateKey;
    private final String setbackKey;
    private final String ordersKey;

    Records(Ledger ledger, String prefix, String name) {
        this.ledger = ledger;
        this.certificateKey = prefix + "certificates/" + StoreKeys.part(name) + ".pem";
        this.setbackKey = prefix + "failures/" + StoreKeys.part(name);
        this.ordersKey = prefix + "orders/" + StoreKeys.part(name);
    }

    Optional<TlsIdentity> certificate() throws IOException {
        Optional<String> text = ledger.read(certificateKey);
        try {
            return text.isEmpty() ? Optional.empty() : Optional.of(Keys.identity(text.get()));
        } catch (GeneralSecurityException e) {
            Faults.LOG.log(Level.WARNING, "Ignoring " + certificateKey + " in " + ledger + ": " + e.getMessage());
            return Optional.empty();
        }
    }

    void save(TlsIdentity identity) throws IOException {
        try {
            ledger.write(certificateKey, Keys.encode(identity));
        } catch (GeneralSecurityException e) {
            throw new IOException("Cannot encode " + certificateKey + ": " + Faults.describe(e), e);
        }
        ledger.delete(setbackKey);
        forgetUnfinished();
    }

    void save(Setback setback) throws IOException {
        ledger.write(
                setbackKey,
                "failures " + setback.failures + "\nlast " + setback.last + "\nretry " + setback.retry + "\n");
        forgetUnfinished();
    }

    /** How many orders in a row were begun with no outcome saved. Under the lock, these are orders of the dead. */
    int unfinished() throws IOException {
        Matcher count = UNFINISHED.matcher(ledger.read(ordersKey).orElse(""));
        return count.matches() ? Integer.parseInt(count.group(1)) : 0;
    }

    void saveUnfinished(int count) throws IOException {
        ledger.write(ordersKey, "unfinished " + count + "\n");
    }

    void forgetUnfinished() throws IOException {
        ledger.delete(ordersKey);
    }

    /** Where the setback is, for a message. */
    String setbackPlace() {
        return setbackKey + " from " + ledger;
    }

    Optional<Setback> setback() throws IOException {
        Matcher fields = SETBACK.matcher(ledger.read(setbackKey).orElse(""));
        try {
            return fields.matches()
                    ? Optional.of(new Setback(
                            Integer.parseInt(fields.group(1)),
                            Instant.parse(fields.group(2)),
                            Instant.parse(fields.group(3))))
                    : Optional.empty();
        } catch (DateTimeParseException damaged) {
            return Optional.empty();
        }
    }

    /** The right to order. */
    Optional<Closeable> tryLock() throws IOException {
        return ledger.tryLock(certificateKey);
    }
}
