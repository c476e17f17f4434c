package dev.motet.acme;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.sync.Semaphore;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Optional;

/**
 * A wrapper that checks the format version of a {@link CertificateStore}, gives each call a deadline, and lets only a
 * few reads and writes run at once, so that a database is not flooded.
 */
final class BoundedStore {
    private static final String VERSION_KEY = "version";
    private static final String VERSION = "motet certificate store 1";
    private static final int MAX_CONCURRENT_CALLS = 3;
    private static final Duration LOCK_POLL_INTERVAL = Duration.ofMillis(50);
    private static final Duration CALL_TIMEOUT = Duration.ofSeconds(30);
    private static final Duration TIDY_TIMEOUT = Duration.ofSeconds(2);

    interface Decoder<T> {
        T decode(String text) throws GeneralSecurityException;
    }

    private final CertificateStore store;
    private final Semaphore callers = new Semaphore(MAX_CONCURRENT_CALLS);

    private BoundedStore(CertificateStore store) {
        this.store = store;
    }

    /** Marks a new store with its version, and refuses one of another. */
    static BoundedStore open(CertificateStore store) throws IOException {
        BoundedStore bounded = new BoundedStore(store);
        Optional<String> found = bounded.read(VERSION_KEY).map(String::strip);
        if (found.isEmpty()) {
            bounded.write(VERSION_KEY, VERSION + "\n");
        } else if (!found.get().equals(VERSION)) {
            throw new IOException("Cannot use " + store + " for certificates: its \"" + VERSION_KEY
                    + "\" does not say \"" + VERSION + "\". Use the release of Motet that wrote it, or another store.");
        }
        return bounded;
    }

    /** Reads a text, without the byte order mark that an editor may have added. */
    Optional<String> read(String key) throws IOException {
        return callers.withPermit(() -> inTime(() -> store.read(key)))
                .map(text -> text.startsWith("\uFEFF") ? text.substring(1) : text);
    }

    void write(String key, String text) throws IOException {
        callers.withPermit(() -> inTime(() -> {
            store.write(key, text);
            return true;
        }));
    }

    void delete(String key) throws IOException {
        callers.withPermit(() -> inTime(() -> {
            store.delete(key);
            return true;
        }));
    }

    /**
     * Gives a call a deadline. A user's own store may have none, and a server that sends slowly evades a timeout on
     * each read.
     */
    private <T> T inTime(Block<T, IOException> call) throws IOException {
        return Fibers.moveOnAfter(CALL_TIMEOUT, call)
                .orElseThrow(() -> new IOException(
                        "There was no answer from " + store + " within " + CALL_TIMEOUT.toSeconds() + " s."));
    }

    /**
     * Removes an entry that does no harm if it stays, so a failure is only logged. It runs in a cancelled scope too,
     * but not for long.
     */
    static void tidy(Action<IOException> removal) {
        try {
            Fibers.shield(() -> Fibers.moveOnAfter(TIDY_TIMEOUT, removal));
        } catch (IOException e) {
            Diagnostics.LOG.log(Level.DEBUG, "A spent entry stays in the store", e);
        }
    }

    Optional<Closeable> tryLock(String key) throws IOException {
        return inTime(() -> store.tryLock(key));
    }

    /**
     * Reads the value under {@code key}. If there is none, exactly one of the servers that share the store makes it. It
     * is never replaced.
     */
    <T> T once(String key, Decoder<T> decoder, Block<String, IOException> maker) throws IOException {
        Optional<String> text = read(key);
        while (text.isEmpty()) {
            Optional<Closeable> lock = tryLock(key);
            if (lock.isPresent()) {
                try (Closeable held = lock.get()) {
                    if (read(key).isEmpty()) {
                        write(key, maker.run());
                    }
                }
            } else {
                Fibers.sleep(LOCK_POLL_INTERVAL);
            }
            text = read(key);
        }
        try {
            return decoder.decode(text.get());
        } catch (GeneralSecurityException e) {
            throw new IOException(
                    "Cannot use " + key + " in " + store + ": " + e.getMessage()
                            + ". Restore it, or remove it to have a new one made.",
                    e);
        }
    }

    @Override
    public String toString() {
        return store.toString();
    }
}
