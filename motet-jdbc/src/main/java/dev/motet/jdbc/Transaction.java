package dev.motet.jdbc;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The outermost transaction on a lease, and the savepoints inside it. It belongs to the lease's strand. */
final class Transaction {
    static final int DEFAULT_ISOLATION = -1;

    /** PostgreSQL's SQLSTATE for work in a transaction that has failed. */
    private static final String IN_FAILED_TRANSACTION = "25P02";

    private final Lease lease;
    private final List<Runnable> afterCommit = new ArrayList<>();

    /** The first error of a statement, unless a savepoint has undone it. The work may have caught it. */
    private @Nullable Throwable failure;

    /** Set once the transaction is known to be lost, whatever the work does next. */
    private @Nullable SQLException fatalError;

    private Transaction(Lease lease) {
        this.lease = lease;
    }

    static <T extends @Nullable Object, X extends Exception> T run(Lease lease, int isolation, Database.Work<T, X> work)
            throws SQLException, X {
        Fibers.checkpoint();
        Transaction outer = lease.transaction;
        boolean outermost = outer == null && lease.raw.getAutoCommit();
        Transaction transaction = outer != null ? outer : new Transaction(lease);
        lease.transaction = transaction;
        T result;
        try {
            result = outermost ? transaction.atLevel(isolation, work) : transaction.nested(isolation, work);
        } finally {
            lease.transaction = outer;
        }
        if (outer == null) {
            transaction.afterCommit.forEach(action -> lease.tidy(action::run));
        }
        return result;
    }

    void afterCommit(Runnable action) {
        afterCommit.add(action);
    }

    /** A statement has thrown. After a conflict some databases roll back, and silently begin anew with the next statement. */
    void statementFailed(Throwable error) {
        if (failure == null) {
            failure = error;
        }
        if (fatalError == null && error instanceof SQLException sql && Conflicts.isConflict(sql)) {
            fatalError = sql;
        }
    }

    private <T extends @Nullable Object, X extends Exception> T atLevel(int isolation, Database.Work<T, X> work)
            throws SQLException, X {
        Connection raw = lease.raw;
        int before = isolation == DEFAULT_ISOLATION ? isolation : Fibers.shield(raw::getTransactionIsolation);
        if (before == isolation) {
            return outermost(work);
        }
        Fibers.shield(() -> raw.setTransactionIsolation(isolation));
        try {
            return outermost(work);
        } finally {
            lease.tidy(() -> {
                if (!lease.isLost()) {
                    raw.setTransactionIsolation(before);
                }
            });
        }
    }

    private <T extends @Nullable Object, X extends Exception> T outermost(Database.Work<T, X> work)
            throws SQLException, X {
        Fibers.shield(() -> lease.raw.setAutoCommit(false));
        T result;
        try {
            result = work.run(lease.connection());
            requireSound();
            lease.driver.commit(lease);
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(firstError(e), lease::rollBack));
        }
        lease.tidy(() -> lease.raw.setAutoCommit(true));
        return result;
    }

    private <T extends @Nullable Object, X extends Exception> T nested(int isolation, Database.Work<T, X> work)
            throws SQLException, X {
        Connection raw = lease.raw;
        if (isolation != DEFAULT_ISOLATION && isolation > Fibers.shield(raw::getTransactionIsolation)) {
            throw new IllegalStateException(
                    "This transaction asks for more isolation than the one around it has. Begin the"
                            + " outer one with the same Database.");
        }
        Savepoint savepoint = Fibers.shield(() -> raw.setSavepoint());
        Throwable before = failure;
        int actions = afterCommit.size();
        failure = null;
        try {
            T result = work.run(lease.connection());
            requireSound();
            Fibers.shield(() -> release(savepoint));
            return result;
        } catch (Throwable e) {
            afterCommit.subList(actions, afterCommit.size()).clear();
            throw Throwables.rethrow(Throwables.closeAfter(firstError(e), () -> rollBackTo(savepoint)));
        } finally {
            failure = before;
        }
    }

    private void release(Savepoint savepoint) throws SQLException {
        try {
            lease.raw.releaseSavepoint(savepoint);
        } catch (java.sql.SQLFeatureNotSupportedException e) {
            // It ends with the transaction.
        }
    }

    private void rollBackTo(Savepoint savepoint) throws SQLException {
        try {
            if (fatalError == null) {
                lease.driver.undo(lease, () -> {
                    lease.raw.rollback(savepoint);
                    release(savepoint);
                });
            }
        } catch (SQLException e) {
            fatalError = e;
            throw e;
        }
    }

    /**
     * Throws if the transaction can no longer commit. After an error PostgreSQL refuses all work, and silently turns a
     * commit into a rollback. Setting a savepoint detects that.
     */
    private void requireSound() throws SQLException {
        if (fatalError != null) {
            throw fatalError;
        }
        if (failure instanceof Cancelled) {
            throw spoiled(); // and the work has caught that, so it cannot know how far the statement got
        }
        if (failure != null) {
            try {
                Fibers.shield(() -> release(lease.raw.setSavepoint()));
            } catch (java.sql.SQLFeatureNotSupportedException e) {
                // Such a database undoes only the statement.
            }
        }
    }

    private static SQLException spoiled() {
        return new SQLException(
                "The transaction was rolled back, since one of its statements had failed or been cancelled. To go on after"
                        + " that, put the statement in a nested transaction.",
                IN_FAILED_TRANSACTION);
    }

    /**
     * The error to throw. If {@code thrown} only says that the transaction had failed earlier, it is that earlier
     * failure.
     */
    private Throwable firstError(Throwable thrown) {
        if (failure == null
                || !(thrown instanceof SQLException sql)
                || !IN_FAILED_TRANSACTION.equals(sql.getSQLState())) {
            return thrown;
        }
        SQLException advice = spoiled();
        if (failure instanceof SQLException first) {
            first.addSuppressed(advice);
            return first;
        }
        return advice;
    }
}
