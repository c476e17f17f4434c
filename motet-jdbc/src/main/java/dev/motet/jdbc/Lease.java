package dev.motet.jdbc;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.FiberContext;
import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.Strand;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * One borrowed connection, from its outermost block's start to its end. Child fibers inherit the leases in force, which
 * is how their use of the connection is detected and refused. The fields that are not volatile belong to the strand
 * that borrowed it.
 */
final class Lease {
    interface Use<T extends @Nullable Object, X extends Exception> {
        T run(Lease lease) throws SQLException, X;
    }

    /** A linked list of the leases in force, innermost first. A null lease hides those further out. */
    private record Binding(
            DataSource source,
            @Nullable Lease lease,
            @Nullable Binding outer) {}

    private static final ScopedValue<Binding> IN_FORCE = ScopedValue.newInstance();

    static {
        FiberContext.carry(IN_FORCE);
    }

    final Connection raw;
    final Driver driver;
    private final Strand owner = Strand.current();
    private final Connection lent = JdbcProxy.connection(this);
    private volatile boolean ended;
    private volatile boolean aborted;

    /** The listeners of the innermost block's database. */
    List<QueryListener> listeners;

    /** The outermost transaction in progress, if it is one of a {@code Database}. */
    @Nullable
    Transaction transaction;

    private Lease(Connection raw, Driver driver, List<QueryListener> listeners) {
        this.raw = raw;
        this.driver = driver;
        this.listeners = listeners;
    }

    private static @Nullable Binding inForce() {
        return IN_FORCE.isBound() ? IN_FORCE.get() : null;
    }

    @SuppressWarnings("ReferenceEquality")
    static @Nullable Lease current(Source source) {
        for (Binding each = inForce(); each != null; each = each.outer) {
            if (each.source == source.dataSource) {
                return each.lease;
            }
        }
        return null;
    }

    static boolean isInTransaction(Source source) throws SQLException {
        Lease lease = current(source);
        return lease != null && !lease.lent.getAutoCommit();
    }

    static @Nullable Transaction transactionOn(Source source) {
        Lease lease = current(source);
        if (lease == null) {
            return null;
        }
        lease.requireOwner();
        return lease.transaction;
    }

    static <T extends @Nullable Object, X extends Exception> T without(Source source, Block<T, X> block) throws X {
        return ScopedValue.where(IN_FORCE, new Binding(source.dataSource, null, inForce()))
                .call(block::run);
    }

    /** Runs {@code use} with the lease that is in force, or else with a new one. */
    static <T extends @Nullable Object, X extends Exception> T with(
            Source source, List<QueryListener> listeners, Use<T, X> use) throws SQLException, X {
        Lease outer = current(source);
        if (outer != null) {
            return outer.join(listeners, use);
        }
        Fibers.checkpoint();
        Connection raw = source.dataSource.getConnection();
        Lease lease;
        boolean autoCommit;
        try {
            lease = new Lease(raw, source.driver(raw), listeners);
            autoCommit = raw.getAutoCommit();
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, () -> Fibers.shield(raw::close)));
        }
        T result;
        try {
            if (!autoCommit) {
                Fibers.shield(() -> raw.setAutoCommit(true));
            }
            result = ScopedValue.where(IN_FORCE, new Binding(source.dataSource, lease, inForce()))
                    .<T, Exception>call(() -> use.run(lease));
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, () -> lease.giveBack(source, autoCommit)));
        }
        lease.tidy(() -> lease.giveBack(source, autoCommit));
        return result;
    }

    private <T extends @Nullable Object, X extends Exception> T join(List<QueryListener> inner, Use<T, X> use)
            throws SQLException, X {
        requireOwner();
        List<QueryListener> before = listeners;
        listeners = inner.isEmpty() ? before : inner;
        try {
            return use.run(this);
        } finally {
            listeners = before;
        }
    }

    Connection connection() {
        return lent;
    }

    boolean hasEnded() {
        return ended;
    }

    void requireOwner() {
        Strand caller = Strand.current();
        if (caller != owner && !CallChain.holdsUp(caller, owner)) {
            throw new IllegalStateException(
                    "This fiber or thread cannot take part in the database call or transaction that it was"
                            + " started in, whose connection belongs to " + owner
                            + ". Make its queries there, or start it outside."
                            + " For a connection of its own, outside any transaction, wrap its work in db.separately(...).");
        }
        if (ended) {
            throw new IllegalStateException(
                    "The database call or transaction that lent this connection has ended. Finish with"
                            + " its statements and results inside the block.");
        }
    }

    /** Closes the connection for good, from any thread, so that nobody else is lent it. */
    void abort() throws SQLException {
        aborted = true;
        raw.abort(Runnable::run);
    }

    boolean isLost() throws SQLException {
        return aborted || raw.isClosed();
    }

    /**
     * Cleans up after work that has succeeded, and only logs a failure. To throw it would tell the caller that the work
     * had not been done.
     */
    void tidy(Action<SQLException> cleanUp) {
        try {
            Fibers.shield(cleanUp);
        } catch (SQLException | RuntimeException e) {
            PrintableLog.named("dev.motet.jdbc")
                    .log(System.Logger.Level.WARNING, "The work was done, but what followed it failed", e);
        }
    }

    /**
     * Rolls back, and turns auto-commit on. If the rollback fails, the connection is aborted, since turning auto-commit
     * on would commit what was left.
     */
    void rollBack() throws SQLException {
        try {
            if (!isLost()) {
                driver.undo(this, () -> {
                    raw.rollback();
                    raw.setAutoCommit(true);
                });
            }
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, this::abort));
        }
    }

    private void giveBack(Source source, boolean autoCommit) throws SQLException {
        ended = true;
        Fibers.shield(() -> {
            try (raw) {
                try {
                    if (!isLost() && !raw.getAutoCommit()) {
                        rollBack(); // the work began a transaction by hand, and left it open
                    }
                    if (!autoCommit && !isLost()) {
                        raw.setAutoCommit(false);
                    }
                } finally {
                    if (aborted) {
                        source.discard(raw);
                    }
                }
            }
        });
    }
}
