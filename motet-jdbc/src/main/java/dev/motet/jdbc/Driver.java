package dev.motet.jdbc;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import dev.motet.internal.PrintableLog;
import dev.motet.kernel.Simulator;
import dev.motet.sync.Event;
import java.lang.System.Logger.Level;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A JDBC driver's traits, and the way to call it so that a cancellation does it no harm. An interrupt would close its
 * socket and leave the server working, or close an embedded database's file, so none may reach it.
 *
 * @param embedded whether the database works on the caller's thread, which must then not be a loop's
 * @param cancelQuery PostgreSQL's way to cancel. Unlike {@code Statement.cancel} it can be repeated, and reaches a cursor's fetch
 */
record Driver(String product, boolean embedded, @Nullable Method cancelQuery) {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.jdbc");
    private static final Pattern EMBEDDED = Pattern.compile(
            "jdbc:(h2:(?!tcp:|ssl:)|sqlite:|duckdb:|hsqldb:(?!hsql|http)|derby:(?!//)).*", Pattern.DOTALL);
    private static final ThreadPool OFF_LOOP = ThreadPool.withThreads(64);

    /** A request to cancel misses a query that has yet to reach the server, so it is repeated at this interval. */
    private static final Duration CANCEL_INTERVAL = Duration.ofMillis(100);

    /** How long a cancelled caller waits for a query to end, and for a commit or a rollback, before it drops the connection. */
    private static final Duration QUERY_GRACE = Duration.ofSeconds(5);

    private static final Duration COMMIT_OR_ROLLBACK_GRACE = Duration.ofSeconds(30);

    static Driver of(Connection connection) throws SQLException {
        DatabaseMetaData about = connection.getMetaData();
        return new Driver(
                about.getDatabaseProductName(),
                EMBEDDED.matcher(String.valueOf(about.getURL())).matches(),
                findCancelQuery(connection, about));
    }

    private static @Nullable Method findCancelQuery(Connection connection, DatabaseMetaData about) throws SQLException {
        if (!about.getDatabaseProductName().equals("PostgreSQL")) {
            return null;
        }
        try {
            ClassLoader loader = connection.unwrap(Connection.class).getClass().getClassLoader();
            Class<?> type = Class.forName("org.postgresql.PGConnection", false, loader);
            return connection.isWrapperFor(type) ? type.getMethod("cancelQuery") : null;
        } catch (ReflectiveOperationException anotherDriver) {
            return null;
        }
    }

    /** Runs a call of {@code statement}, which is cancelled at the server if the caller is cancelled. */
    <T extends @Nullable Object> T query(Lease lease, Statement statement, Block<T, SQLException> call)
            throws SQLException {
        return offLoop(() -> watched(lease, QUERY_GRACE, () -> cancel(lease.raw, statement), call));
    }

    /** Commits, unless the caller is cancelled already. It then waits for the outcome, though not for ever. */
    void commit(Lease lease) throws SQLException {
        var _ = offLoop(() -> watched(lease, COMMIT_OR_ROLLBACK_GRACE, () -> {}, () -> {
            lease.raw.commit();
            return true;
        }));
    }

    /** Runs a rollback, also in a cancelled scope. */
    void undo(Lease lease, Action<SQLException> rollback) throws SQLException {
        Fibers.shield(() -> offLoop(() -> Fibers.moveOnAfter(COMMIT_OR_ROLLBACK_GRACE, () -> {
            var _ = watched(lease, Duration.ZERO, () -> {}, rollback.asBlock());
        })));
    }

    private <T extends @Nullable Object> T offLoop(Block<T, SQLException> call) throws SQLException {
        return embedded && Thread.currentThread().isVirtual() && Simulator.current() == null
                ? OFF_LOOP.run(call)
                : call.run();
    }

    private static <T extends @Nullable Object> T watched(
            Lease lease, Duration grace, Runnable askToEnd, Block<T, SQLException> call) throws SQLException {
        Event<Boolean> ended = new Event<>();
        return Fibers.onCancel(
                () -> {
                    boolean inTime = Fibers.moveOnAfter(grace, () -> {
                        do {
                            askToEnd.run();
                        } while (Fibers.moveOnAfter(CANCEL_INTERVAL, () -> ended.await())
                                .isEmpty());
                    });
                    if (!inTime && !ended.isSignalled()) {
                        LOG.log(
                                Level.WARNING,
                                "The database has not answered a caller that is done waiting, so that connection is dropped.");
                        lease.abort();
                    }
                },
                () -> {
                    try {
                        return call.run();
                    } finally {
                        ended.signal(true);
                    }
                });
    }

    private void cancel(Connection connection, Statement statement) {
        try {
            if (cancelQuery != null) {
                cancelQuery.invoke(connection.unwrap(cancelQuery.getDeclaringClass()));
            } else {
                statement.cancel();
            }
        } catch (SQLException | ReflectiveOperationException e) {
            LOG.log(Level.DEBUG, "A query could not be cancelled", e); // if it goes on, its connection is dropped
        }
    }
}
