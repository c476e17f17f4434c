package dev.motet.acme;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.OffLoop;
import java.io.Closeable;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;

/**
 * The store of {@link CertificateStore#postgres(javax.sql.DataSource)}, with a row for each key.
 *
 * <p>A lock is an advisory lock of an open transaction. The database frees it as soon as its holder's connection
 * closes, and by a timeout if the holder's machine vanishes. Unlike a session's lock, it cannot go back into a pool
 * still held.
 */
final class PostgresStore implements CertificateStore {
    static final int NETWORK_TIMEOUT_MILLIS = 15_000;

    interface Connector {
        Connection connect() throws SQLException;
    }

    private final Connector connector;
    private volatile boolean hasTable;

    PostgresStore(Connector connector) {
        this.connector = connector;
    }

    @Override
    public Optional<String> read(String key) throws IOException {
        return transact("read", "select value from motet_certificates where key = ?", key);
    }

    @Override
    public void write(String key, String text) throws IOException {
        transact(
                "write",
                "insert into motet_certificates (key, value) values (?, ?)"
                        + " on conflict (key) do update set value = excluded.value",
                key,
                text);
    }

    @Override
    public void delete(String key) throws IOException {
        transact("delete", "delete from motet_certificates where key = ?", key);
    }

    /** Fails without the URL in its message, unlike {@code DriverManager.getConnection}. A URL may hold a password. */
    static void requireDriver(String url) throws SQLException {
        try {
            DriverManager.getDriver(url);
        } catch (SQLException e) {
            throw new SQLException(
                    e.getMessage() + ". Check the URL, and put PostgreSQL's JDBC driver on the class path.",
                    e.getSQLState(),
                    e);
        }
    }

    private Optional<String> transact(String verb, String sql, String... keyAndRest) throws IOException {
        String key = StoreKeys.check(keyAndRest[0]);
        try (Transaction transaction = new Transaction(connect(verb, key))) {
            transaction.begin();
            if (!hasTable) {
                makeTable(transaction);
            }
            Optional<String> result = transaction.run(sql, keyAndRest);
            transaction.connection.commit();
            hasTable = true;
            return result;
        } catch (SQLException e) {
            hasTable = false;
            throw fault(verb, key, e);
        }
    }

    /** A driver may wait for ever on a server that accepts and then says nothing, and need not heed an interrupt. */
    private Connection connect(String verb, String key) throws IOException {
        Duration limit = Duration.ofMillis(NETWORK_TIMEOUT_MILLIS);
        Block<Connection, IOException> attempt = () -> {
            try {
                return connector.connect();
            } catch (SQLException e) {
                throw fault(verb, key, e);
            }
        };
        return Fibers.moveOnAfter(
                        limit, () -> OffLoop.STREAMS.runOrLeave(attempt, late -> new Transaction(late).close()))
                .orElseThrow(() -> new IOException("The database of " + this + " gave no connection within "
                        + limit.toSeconds() + " s. Check that it is up."));
    }

    /**
     * Creates the table. It looks first, since the user may lack the right to create; and locks, since "if not exists"
     * fails in a race.
     */
    private static void makeTable(Transaction transaction) throws SQLException {
        if (transaction.run("select to_regclass('motet_certificates')").isEmpty()) {
            transaction.run("select pg_advisory_xact_lock(?::bigint)", lockNumber(""));
            transaction.run(
                    "create table if not exists motet_certificates (key text primary key, value text not null)");
        }
    }

    @Override
    public Optional<Closeable> tryLock(String key) throws IOException {
        String number = lockNumber(StoreKeys.check(key));
        try {
            Transaction transaction = new Transaction(connect("lock", key));
            boolean taken = false;
            try {
                transaction.begin();
                transaction.run("set local idle_in_transaction_session_timeout = '5min'");
                taken = transaction
                        .run("select 1 where pg_try_advisory_xact_lock(?::bigint)", number)
                        .isPresent();
            } finally {
                if (!taken) {
                    transaction.close();
                }
            }
            return taken ? Optional.of(transaction::close) : Optional.empty();
        } catch (SQLException e) {
            throw fault("lock", key, e);
        }
    }

    private static String lockNumber(String key) {
        return Long.toString(HexFormat.fromHexDigitsToLong(StoreKeys.digest("motet_certificates/" + key), 0, 16));
    }

    private IOException fault(String verb, String key, SQLException cause) {
        return new IOException(
                "Cannot " + verb + " " + key + " in " + this + ": " + Diagnostics.describe(cause), cause);
    }

    @Override
    public String toString() {
        return "the table motet_certificates";
    }

    /**
     * A transaction that restores its connection's settings when it is closed, since the connection may go back to a
     * pool.
     */
    private static final class Transaction implements AutoCloseable {
        private final Connection connection;
        private boolean autoCommit;
        private int timeout;
        private boolean begun;

        Transaction(Connection connection) {
            this.connection = connection;
        }

        void begin() throws SQLException {
            autoCommit = connection.getAutoCommit();
            timeout = connection.getNetworkTimeout();
            begun = true;
            connection.setNetworkTimeout(Runnable::run, NETWORK_TIMEOUT_MILLIS);
            connection.setAutoCommit(false);
        }

        /** The first column of the first row, if there is one. */
        Optional<String> run(String sql, String... parameters) throws SQLException {
            try (PreparedStatement statement = connection.prepareStatement(sql)) {
                for (int i = 0; i < parameters.length; i++) {
                    statement.setString(i + 1, parameters[i]);
                }
                if (!statement.execute()) {
                    return Optional.empty();
                }
                try (ResultSet rows = statement.getResultSet()) {
                    return rows.next() ? Optional.ofNullable(rows.getString(1)) : Optional.empty();
                }
            }
        }

        @Override
        public void close() {
            try (connection) {
                if (begun && !connection.isClosed()) {
                    connection.rollback();
                    connection.setAutoCommit(autoCommit);
                    connection.setNetworkTimeout(Runnable::run, timeout);
                }
            } catch (SQLException e) { // the transaction has ended with the connection
                Diagnostics.LOG.log(System.Logger.Level.DEBUG, "A connection to the certificate store was lost", e);
            }
        }
    }
}
