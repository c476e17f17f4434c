package dev.motet.jdbc;

import static dev.motet.internal.Positive.positive;

import dev.motet.fiber.Action;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.Block;
import dev.motet.fiber.Time;
import dev.motet.internal.Accessor;
import dev.motet.internal.DatabaseAccess;
import dev.motet.internal.Throwables;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A wrapper that lends the connections of a {@code DataSource}, such as HikariCP's, to blocks of plain JDBC code.
 * Immutable, and safe from any fiber or thread.
 *
 * {@snippet :
 * Database db = Database.of(dataSource);
 * long id = db.transaction(connection -> insert(connection, order));
 * }
 *
 * <p><b>Cancellation.</b> A query that is in progress is cancelled at the server, and has ended before its connection
 * goes back. A commit is never cancelled, so a transaction that throws {@code Cancelled} was rolled back.
 *
 * <p><b>Nesting.</b> Inside a block, every {@code Database} over the same source uses that block's connection.
 *
 * <p><b>Child fibers.</b> The connection belongs to the fiber that borrowed it. A fiber that is spun inside a block gets an {@link
 * IllegalStateException} when it uses that connection or that source, even once the block has ended, unless it does so {@link
 * #separately}. What the fiber itself waits for, such as a generator or {@code ThreadPool.run}, counts as that fiber.
 */
public final class Database {
    /** A block of JDBC code with a result. It need not close the connection, and must not keep it. */
    @FunctionalInterface
    public interface Work<T extends @Nullable Object, X extends Exception> {
        /** Does the work. */
        T run(Connection connection) throws SQLException, X;
    }

    /** A block of JDBC code like {@link Work}, with no result. */
    @FunctionalInterface
    public interface Task<X extends Exception> {
        /** Does the work. */
        void run(Connection connection) throws SQLException, X;
    }

    static {
        Accessor.grant(Database.class, (DatabaseAccess<Database>) Database::isInCall);
    }

    private static final Backoff BACKOFF =
            Backoff.exponential(Duration.ofMillis(5), Duration.ofMillis(500)).jitter(1);

    private final Source source;
    private final int isolation;
    private final int attempts;
    private final List<QueryListener> listeners;

    private Database(Source source, int isolation, int attempts, List<QueryListener> listeners) {
        this.source = source;
        this.isolation = isolation;
        this.attempts = attempts;
        this.listeners = listeners;
    }

    /**
     * A database over {@code source}. This opens no connection, and the caller remains responsible for closing the
     * source.
     */
    public static Database of(DataSource source) {
        return new Database(
                new Source(Objects.requireNonNull(source, "source")), Transaction.DEFAULT_ISOLATION, 20, List.of());
    }

    /**
     * A copy whose transactions have another isolation level than the source's own.
     *
     * @param level such as {@link Connection#TRANSACTION_SERIALIZABLE}
     */
    public Database isolation(int level) {
        if (!Set.of(
                        Connection.TRANSACTION_READ_UNCOMMITTED,
                        Connection.TRANSACTION_READ_COMMITTED,
                        Connection.TRANSACTION_REPEATABLE_READ,
                        Connection.TRANSACTION_SERIALIZABLE)
                .contains(level)) {
            throw new IllegalArgumentException(
                    level + " is no level of isolation. Pass one such as Connection.TRANSACTION_SERIALIZABLE.");
        }
        return new Database(source, level, attempts, listeners);
    }

    /**
     * A copy with another limit on how often a transaction is run in all. The default is 20; with 1, none is run again.
     */
    public Database attempts(int count) {
        return new Database(source, isolation, positive(count, "attempts"), listeners);
    }

    /** A copy with one more listener. */
    public Database listener(QueryListener listener) {
        return new Database(
                source,
                isolation,
                attempts,
                Stream.concat(listeners.stream(), Stream.of(Objects.requireNonNull(listener, "listener")))
                        .toList());
    }

    /** Runs {@code work} with a connection on which each statement commits by itself; or inside a transaction, as part of that. */
    public <T extends @Nullable Object, X extends Exception> T call(Work<T, X> work) throws SQLException, X {
        return Lease.with(source, listeners, lease -> work.run(lease.connection()));
    }

    /** Like {@link #call}, with no result. */
    public <X extends Exception> void run(Task<X> task) throws SQLException, X {
        var _ = call(asWork(task));
    }

    /**
     * Runs {@code work} in a transaction, which commits if it returns and is rolled back if it throws. What it threw is
     * rethrown, with any error of the clean-up attached. Inside another transaction it is a savepoint: a failure undoes
     * only its own part, and nothing commits before the outermost does.
     *
     * <p>After a serialisation failure or a deadlock the outermost transaction is run again, so {@code work} should change nothing
     * outside the database.
     *
     * @throws IllegalStateException if it is inside a transaction whose isolation is weaker than it asks for
     */
    public <T extends @Nullable Object, X extends Exception> T transaction(Work<T, X> work) throws SQLException, X {
        boolean nested = isInTransaction();
        try {
            return Time.<T, Exception>retry(
                    nested ? 1 : attempts,
                    BACKOFF,
                    Conflicts::isConflict,
                    () -> Lease.with(source, listeners, lease -> Transaction.run(lease, isolation, work)));
        } catch (Exception e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Like {@link #transaction}, with no result. */
    public <X extends Exception> void runTransaction(Task<X> task) throws SQLException, X {
        var _ = transaction(asWork(task));
    }

    boolean isInCall() {
        return Lease.current(source) != null;
    }

    /** Whether the caller is inside a transaction on this source. It borrows no connection. */
    public boolean isInTransaction() throws SQLException {
        return Lease.isInTransaction(source);
    }

    /**
     * Runs {@code action} once the caller's outermost {@link #transaction} has committed, or at once if there is none. It is
     * dropped if the work around this call is rolled back. If it throws after a commit, that is logged.
     */
    public void afterCommit(Runnable action) {
        Transaction transaction = Lease.transactionOn(source);
        if (transaction == null) {
            action.run();
        } else {
            transaction.afterCommit(Objects.requireNonNull(action, "action"));
        }
    }

    private static <X extends Exception> Work<Boolean, X> asWork(Task<X> task) {
        return connection -> {
            task.run(connection);
            return true;
        };
    }

    /**
     * Runs {@code block} as if it were in no call or transaction, so that it borrows a connection of its own. It sees nothing that
     * the one around it has yet to commit. If that one waits for it, the pool needs a second connection for each such caller.
     */
    public <T extends @Nullable Object, X extends Exception> T separately(Block<T, X> block) throws X {
        return Lease.without(source, block);
    }

    /** Like {@link #separately(Block)}, with no result. */
    public <X extends Exception> void separately(Action<X> action) throws X {
        separately(action.asBlock());
    }
}
