package dev.motet.jdbc;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A dynamic proxy for the connection that a block of work is lent, or for a statement or cursor that comes from it.
 * Each call that can wait goes through {@link Driver}.
 */
abstract class JdbcProxy implements InvocationHandler {
    final Lease lease;

    private JdbcProxy(Lease lease) {
        this.lease = lease;
    }

    static Connection connection(Lease lease) {
        return proxy(Connection.class, new OfConnection(lease));
    }

    private static <T> T proxy(Class<T> type, JdbcProxy handler) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }

    abstract Object target();

    abstract @Nullable Object handle(Object proxy, Method method, @Nullable Object @Nullable [] arguments)
            throws SQLException;

    @Override
    @SuppressWarnings("ReferenceEquality")
    public final @Nullable Object invoke(Object proxy, Method method, @Nullable Object @Nullable [] arguments)
            throws SQLException {
        if (method.getDeclaringClass() == Object.class) {
            return method.getName().equals("equals") ? (Object) (proxy == first(arguments)) : pass(method, arguments);
        }
        return handle(proxy, method, arguments);
    }

    static @Nullable Object first(@Nullable Object @Nullable [] arguments) {
        return arguments == null ? null : arguments[0];
    }

    final @Nullable Object pass(Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
        try {
            return method.invoke(target(), arguments);
        } catch (InvocationTargetException e) {
            throw Throwables.rethrow(Objects.requireNonNull(e.getCause()));
        } catch (IllegalAccessException e) {
            throw new LinkageError("The methods of java.sql are public", e);
        }
    }

    final @Nullable Object shielded(Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
        return Fibers.<@Nullable Object, SQLException>shield(() -> pass(method, arguments));
    }

    final @Nullable Object query(Statement statement, Method method, @Nullable Object @Nullable [] arguments)
            throws SQLException {
        lease.requireOwner();
        try {
            return lease.driver.<@Nullable Object>query(lease, statement, () -> pass(method, arguments));
        } catch (Throwable e) {
            if (lease.transaction != null) {
                lease.transaction.statementFailed(e);
            }
            throw e;
        }
    }

    private static final class OfConnection extends JdbcProxy {
        OfConnection(Lease lease) {
            super(lease);
        }

        @Override
        Object target() {
            return lease.raw;
        }

        @Override
        @Nullable
        Object handle(Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
            String name = method.getName();
            if (name.equals("close")) {
                return null; // the lease gives it back
            } else if (name.equals("isClosed") && lease.hasEnded()) {
                return true;
            }
            lease.requireOwner();
            if (lease.transaction != null && endsTransaction(name, first(arguments))) {
                throw new SQLException(
                        "This transaction is the Database's to end, so " + name
                                + " is refused. Return to commit, or throw to roll back.",
                        "2D000");
            }
            if (name.equals("commit")) {
                lease.driver.commit(lease);
                return null;
            }
            Object result = shielded(method, arguments);
            return result instanceof Statement statement && Statement.class.isAssignableFrom(method.getReturnType())
                    ? proxy(
                            method.getReturnType(),
                            new OfStatement(lease, statement, first(arguments) instanceof String sql ? sql : null))
                    : result;
        }

        private static boolean endsTransaction(String name, @Nullable Object argument) {
            return name.equals("commit")
                    || (name.equals("rollback") && argument == null)
                    || (name.equals("setAutoCommit") && Objects.equals(argument, true));
        }
    }

    private static final class OfStatement extends JdbcProxy {
        private final Statement statement;

        /** Null unless it is prepared. */
        private final @Nullable String sql;

        OfStatement(Lease lease, Statement statement, @Nullable String sql) {
            super(lease);
            this.statement = statement;
            this.sql = sql;
        }

        @Override
        Object target() {
            return statement;
        }

        @Override
        @Nullable
        Object handle(Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
            String name = method.getName();
            Object result = name.startsWith("execute")
                    ? execute(method, arguments)
                    : switch (name) {
                        case "getMoreResults" -> query(statement, method, arguments);
                        case "getConnection" -> lease.connection();
                        case "close" -> shielded(method, arguments);
                        default -> pass(method, arguments);
                    };
            // Without a fetch size, drivers have read all the rows by now.
            return result instanceof ResultSet rows
                            && method.getReturnType() == ResultSet.class
                            && !lease.driver.embedded()
                            && statement.getFetchSize() != 0
                    ? proxy(ResultSet.class, new OfCursor(lease, statement, rows))
                    : result;
        }

        private @Nullable Object execute(Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
            if (lease.listeners.isEmpty()) {
                return query(statement, method, arguments);
            }
            String text = first(arguments) instanceof String given ? given : Objects.requireNonNullElse(sql, "");
            QueryListener.Query query = new QueryListener.Query(lease.driver.product(), text, sql != null);
            CompletableFuture<Boolean> end = new CompletableFuture<>();
            try {
                lease.listeners.forEach(listener -> listener.executing(query, end));
                Object result = query(statement, method, arguments);
                end.complete(true);
                return result;
            } catch (Throwable e) {
                end.completeExceptionally(e);
                throw e;
            }
        }
    }

    /** Rows that are fetched from the server as they are read. */
    private static final class OfCursor extends JdbcProxy {
        private final Statement statement;
        private final ResultSet rows;
        private boolean fetchFailed;

        OfCursor(Lease lease, Statement statement, ResultSet rows) {
            super(lease);
            this.statement = statement;
            this.rows = rows;
        }

        @Override
        Object target() {
            return rows;
        }

        @Override
        @Nullable
        Object handle(Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
            return switch (method.getName()) {
                case "next" -> fetch(method, arguments);
                case "close" -> shielded(method, arguments);
                default -> pass(method, arguments);
            };
        }

        /** After a fetch that was cancelled or failed, a driver may say that there are no more rows. */
        private @Nullable Object fetch(Method next, @Nullable Object @Nullable [] arguments) throws SQLException {
            if (fetchFailed) {
                throw new SQLException("An earlier fetch of these rows failed or was cancelled. Run the query again.");
            }
            fetchFailed = true;
            Object more = query(statement, next, arguments);
            fetchFailed = false;
            return more;
        }
    }
}
