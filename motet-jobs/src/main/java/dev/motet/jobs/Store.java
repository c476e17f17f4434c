package dev.motet.jobs;

import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Accessor;
import dev.motet.internal.DatabaseAccess;
import dev.motet.internal.PrintableLog;
import dev.motet.jdbc.Database;
import dev.motet.sync.Semaphore;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The database of one {@link Jobs}: the ways to work in it, and to tell workers of a change. Safe from any thread. */
final class Store {
    /** A receiver of notices about jobs. A notice is only a hint, since they also look for themselves. */
    interface Listener {
        void jobIsDue(String type);

        void jobWasCancelled(String id);
    }

    static final System.Logger LOG = PrintableLog.named("dev.motet.jobs");
    static final String CHANNEL = "motet_jobs";

    private static final DatabaseAccess<Database> DATABASES = Accessor.of(Database.class);

    private static final String DUE = "due ";
    private static final String CANCELLED = "cancelled ";

    /** The least time for which a worker waits for an answer, before it drops the connection. */
    private static final Duration MIN_CALL_TIMEOUT = ofSeconds(30);

    private static final long REPORT_INTERVAL_NANOS = ofSeconds(10).toNanos();

    /** The database for the store's own statements, which are not traced. */
    final Database db;

    final boolean postgres;
    final StoreClock clock;
    final Duration lease;
    private final String idleLimit;
    private final AtomicLong nextReport = new AtomicLong(Fibers.nanoTime());
    private volatile @Nullable Listener listener;

    Store(Database db, Duration lease) throws SQLException {
        this.db = db;
        this.lease = lease;
        String product = db.call(connection -> connection.getMetaData().getDatabaseProductName());
        postgres = product.equals("PostgreSQL");
        if (!postgres && !product.equals("H2")) {
            throw new JobStoreException(
                    "Jobs cannot be stored in " + product
                            + ". Give a DataSource for PostgreSQL or H2, or use directory(...).",
                    null);
        }
        clock = new StoreClock(postgres);
        idleLimit = "set local idle_in_transaction_session_timeout = " + Math.min(lease.toMillis(), Integer.MAX_VALUE);
    }

    /**
     * A worker's own transaction. It waits only briefly for a lock, which somebody's long transaction may hold. A queue's size
     * changes faster than its statistics, so the planner is held to the indexes.
     */
    <T extends @Nullable Object> T transaction(Database.Work<T, RuntimeException> work) throws SQLException {
        return withTimeout(() -> db.transaction(connection -> {
            if (postgres) {
                Sql.execute(
                        connection,
                        "set transaction isolation level read committed; " + idleLimit
                                + "; set local lock_timeout = 500; set local enable_seqscan = off; set local enable_bitmapscan = off"
                                + "; set local jit = off");
            }
            return work.run(connection);
        }));
    }

    /** A worker's own statements, outside a transaction. */
    <T extends @Nullable Object> T call(Database.Work<T, RuntimeException> work) throws SQLException {
        return withTimeout(() -> db.call(work));
    }

    private <T extends @Nullable Object> T withTimeout(Block<T, SQLException> work) throws SQLException {
        return Fibers.cancelAfter(lease.compareTo(MIN_CALL_TIMEOUT) > 0 ? lease : MIN_CALL_TIMEOUT, work);
    }

    boolean callerHasConnection() {
        return DATABASES.isInCall(db);
    }

    /**
     * Runs work that needs a connection once it has a permit of {@code places}. A caller that has a connection needs
     * none.
     */
    <T, X extends Exception> T within(Semaphore places, Block<T, X> work) throws X {
        return callerHasConnection() ? work.run() : places.withPermit(work);
    }

    /** A worker keeps one connection, and would wait for ever if there were no other. */
    void requireSecondConnection() throws SQLException {
        db.run(_ -> {
            try {
                db.separately(() -> db.run(_ -> {}));
            } catch (SQLException e) {
                throw new JobStoreException(
                        "A worker needs two connections at once, and got only one. Make the pool larger.", e);
            }
        });
    }

    /** Has the server end this transaction if its worker falls silent for a lease. A frozen one would keep its locks for ever. */
    void limitIdleTime(Connection connection) throws SQLException {
        if (postgres) {
            Sql.execute(connection, idleLimit);
        }
    }

    /** Work for a caller of {@link Jobs}, as part of that caller's transaction if it has one. */
    <T extends @Nullable Object> T forCaller(Database.Work<T, RuntimeException> work) {
        try {
            return db.isInTransaction() ? db.call(work) : db.transaction(work);
        } catch (SQLException e) {
            throw new JobStoreException("The job store failed: " + e.getMessage(), e);
        }
    }

    /** Logs a failure that a worker will get over by trying again, though not more often than every ten seconds. */
    void report(Throwable failure) {
        long now = Fibers.nanoTime();
        long next = nextReport.get();
        boolean due = now - next >= 0 && nextReport.compareAndSet(next, now + REPORT_INTERVAL_NANOS);
        LOG.log(due ? Level.WARNING : Level.DEBUG, "The job store failed. The worker tries again.", failure);
    }

    void listen(Listener worker) {
        listener = worker;
    }

    void announceDue(Connection connection, String type) throws SQLException {
        announce(connection, DUE + type);
    }

    void announceCancelled(Connection connection, String id) throws SQLException {
        announce(connection, CANCELLED + id);
    }

    /** Workers hear of it when the transaction commits. */
    private void announce(Connection connection, String notice) throws SQLException {
        if (postgres) {
            var _ = Sql.query(connection, _ -> true, "select pg_notify('" + CHANNEL + "', ?)", notice);
        }
        db.afterCommit(() -> hear(notice));
    }

    void hear(String notice) {
        Listener worker = listener;
        if (worker != null && notice.startsWith(DUE)) {
            worker.jobIsDue(notice.substring(DUE.length()));
        } else if (worker != null && notice.startsWith(CANCELLED)) {
            worker.jobWasCancelled(notice.substring(CANCELLED.length()));
        }
    }
}
