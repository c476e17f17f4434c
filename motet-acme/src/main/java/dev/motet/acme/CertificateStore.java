package dev.motet.acme;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import javax.sql.DataSource;

/**
 * A store for certificates, their keys, the ACME account and challenges in progress. It holds strings under keys, and
 * locks. Servers that share a store share all of these, and place one order for a name between them.
 *
 * <p>A key is one or more parts joined by '/'. Each part is up to 200 lower-case letters, digits, '.', '_' and '-', and
 * begins with a letter or digit. Motet's own stores throw {@link IllegalArgumentException} for any other.
 *
 * <p>Methods are called from many threads at once, never on a loop, and may block; an interrupt should end them. The
 * stores made here touch nothing until they are first used, and need no closing.
 */
public interface CertificateStore {
    /** The text that was last written under {@code key} by anyone who shares the store. */
    Optional<String> read(String key) throws IOException;

    /** Replaces the text under {@code key}. Whatever happens meanwhile, readers get all of the old or all of the new. */
    void write(String key, String text) throws IOException;

    /** Removes the text under {@code key}, if there is any. */
    void delete(String key) throws IOException;

    /**
     * Takes the lock called {@code key}, or returns empty if anyone holds it, the caller included. Closing the result
     * releases it, and so must the death of its holder. Motet holds a lock for less than five minutes.
     */
    Optional<Closeable> tryLock(String key) throws IOException;

    /**
     * A file for each key under {@code directory}, which only their owner can read. Processes on one machine can share
     * it. The directory is made if need be.
     */
    static CertificateStore directory(Path directory) {
        return new DirectoryStore(directory);
    }

    /**
     * A row for each key in the PostgreSQL table {@code motet_certificates}, which is made if need be. Machines can share
     * it. Each order in progress holds a connection, so a pool should have at least eight.
     */
    static CertificateStore postgres(DataSource source) {
        return new PostgresStore(source::getConnection);
    }

    /**
     * Like {@link #postgres(DataSource)}, with a connection for each use, through the JDBC driver on the class path.
     *
     * @throws IllegalArgumentException unless the URL begins with {@code jdbc:}
     */
    static CertificateStore postgres(String url) {
        if (!Objects.requireNonNull(url, "url").startsWith("jdbc:")) {
            throw new IllegalArgumentException(
                    "The store's URL is not for JDBC. Write it like jdbc:postgresql://HOST/DATABASE?user=NAME.");
        }
        return new PostgresStore(() -> {
            PostgresStore.requireDriver(url);
            Properties defaults = new Properties(); // so that a login which has been given up on ends too
            defaults.setProperty("socketTimeout", Integer.toString(PostgresStore.NETWORK_TIMEOUT_MILLIS / 1000));
            return DriverManager.getConnection(url, defaults);
        });
    }

    /** A store that ends with the process, for tests. Each start then orders anew, which public authorities limit. */
    static CertificateStore inMemory() {
        return new MemoryStore();
    }
}
