package dev.motet.drivers;

import static dev.motet.fiber.Fibers.onCancel;
import static dev.motet.fiber.Fibers.shield;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.motet.fiber.Block;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CountDownLatch;
import org.postgresql.PGConnection;

/** The helpers of docs/databases.md. */
final class Queries {
    private Queries() {}

    static <T> T cancellable(Connection connection, Block<T, SQLException> work) throws SQLException {
        PGConnection postgres = connection.unwrap(PGConnection.class);
        CountDownLatch done = new CountDownLatch(1);
        return onCancel(
                () -> {
                    do {
                        postgres.cancelQuery();
                    } while (!done.await(100, MILLISECONDS));
                },
                () -> {
                    try {
                        return work.run();
                    } finally {
                        done.countDown();
                    }
                });
    }

    static <T> T transaction(Connection connection, Block<T, SQLException> work) throws SQLException {
        connection.setAutoCommit(false);
        try {
            T result = cancellable(connection, work);
            shield(() -> connection.commit());
            return result;
        } finally {
            shield(() -> {
                connection.rollback(); // nothing, after a commit
                connection.setAutoCommit(true);
            });
        }
    }
}
