package dev.motet.jdbc;

import dev.motet.fiber.Fibers;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** A {@code DataSource}, and what its first connection has told of its driver. Safe from any thread. */
final class Source {
    final DataSource dataSource;
    private volatile @Nullable Driver driver;

    Source(DataSource dataSource) {
        this.dataSource = dataSource;
    }

    /**
     * Makes sure that a broken connection is never lent again. {@code abort} is not enough, since H2 ignores it and
     * HikariCP ignores H2's errors.
     */
    void discard(Connection connection) throws SQLException {
        try {
            dataSource.getClass().getMethod("evictConnection", Connection.class).invoke(dataSource, connection);
        } catch (ReflectiveOperationException notHikari) {
            if (!connection.isClosed()) {
                connection.unwrap(Connection.class).close();
            }
        }
    }

    Driver driver(Connection connection) throws SQLException {
        Driver known = driver;
        if (known == null) {
            known = Fibers.shield(() -> Driver.of(connection));
            driver = known;
        }
        return known;
    }
}
