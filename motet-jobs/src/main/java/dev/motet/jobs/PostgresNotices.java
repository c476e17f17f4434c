package dev.motet.jobs;

import static java.time.Duration.ofMillis;

import dev.motet.fiber.Fibers;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/** A subscription to the store's notices, on a connection that it does not own. With another driver than pgjdbc, none come. */
final class PostgresNotices implements AutoCloseable {
    private final Connection connection;
    private final boolean listening;

    private PostgresNotices(Connection connection, boolean listening) {
        this.connection = connection;
        this.listening = listening;
    }

    static PostgresNotices on(Connection connection) throws SQLException {
        boolean pgjdbc;
        try {
            pgjdbc = connection.isWrapperFor(PGConnection.class);
        } catch (NoClassDefFoundError e) {
            pgjdbc = false;
        }
        if (pgjdbc) {
            Sql.execute(connection, "listen " + Store.CHANNEL);
        }
        return new PostgresNotices(connection, pgjdbc);
    }

    /** The notices that have come, or come within {@code millis}. */
    List<String> await(int millis) throws SQLException {
        if (!listening) {
            Fibers.sleep(ofMillis(millis));
            return List.of();
        }
        PGNotification[] notices = connection.unwrap(PGConnection.class).getNotifications(millis);
        return notices == null
                ? List.of()
                : Stream.of(notices).map(PGNotification::getParameter).toList();
    }

    /** Unsubscribes. If the connection is broken, this statement also lets its pool find that out. */
    @Override
    public void close() throws SQLException {
        Sql.execute(connection, "unlisten " + Store.CHANNEL);
    }
}
