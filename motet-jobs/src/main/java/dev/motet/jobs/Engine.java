package dev.motet.jobs;

import com.github.kagkarlsson.scheduler.Resolvable;
import com.github.kagkarlsson.scheduler.SchedulerName;
import com.github.kagkarlsson.scheduler.TaskResolver;
import com.github.kagkarlsson.scheduler.event.SchedulerListeners;
import com.github.kagkarlsson.scheduler.jdbc.DefaultJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcTaskRepository;
import com.github.kagkarlsson.scheduler.serializer.Serializer;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import com.github.kagkarlsson.shaded.jdbc.ExternallyManagedConnection;
import com.github.kagkarlsson.shaded.jdbc.JdbcRunner;
import com.github.kagkarlsson.shaded.jdbc.SQLRuntimeException;
import com.github.kagkarlsson.shaded.jdbc.ThreadLocalTransactionContextProvider;
import dev.motet.kernel.Simulator;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An adapter for db-scheduler's repository, which claims jobs, renews their leases and finds those of dead workers. It
 * is run here on the caller's connection and the store's clock. Its {@code Scheduler} is not used, since that runs each
 * job on a thread of a fixed pool.
 */
final class Engine {
    private static final String TABLE = "motet_jobs";

    /** Arguments stay bytes until a job runs, so that unreadable ones fail only their own job. */
    private static final Serializer BYTES = new Serializer() {
        @Override
        public byte[] serialize(Object data) {
            return (byte[]) data;
        }

        @Override
        public <T> T deserialize(Class<T> type, byte[] data) {
            return type.cast(data);
        }
    };

    /** A resolver that accepts every type. Each claim names its type, so the repository need not filter. */
    private static final TaskResolver ANY_TYPE = new TaskResolver(SchedulerListeners.NOOP, Simulator::date, List.of()) {
        private final Task<byte[]> task = Tasks.oneTime("job", byte[].class).execute((_, _) -> {
            throw new AssertionError("Only a Scheduler runs a task");
        });

        @Override
        @SuppressWarnings("rawtypes") // as the library declares it
        public Optional<Task> resolve(Resolvable job, boolean remember) {
            return Optional.of(task);
        }
    };

    private final Store store;
    private final SchedulerName worker;

    Engine(Store store, String worker) {
        this.store = store;
        this.worker = new SchedulerName.Fixed(worker);
    }

    /**
     * The waiting jobs of a type, as one range of the index. The lower bound steps over those with no time, and the literal
     * {@code false} lets PostgreSQL use a partial index with any plan.
     */
    static String waitingOfType(String type) {
        return "picked = false and task_name = " + Names.literal(type)
                + " and execution_time > timestamp with time zone '1970-01-01 00:00:00+00'";
    }

    /** H2 reads an index in order only if the query names all its columns, and PostgreSQL only if it names no other. */
    String oldestFirst() {
        return store.postgres ? " order by execution_time" : " order by picked, task_name, execution_time";
    }

    /** Takes up to {@code limit} due jobs of a type, oldest first. It must be in a transaction. */
    List<Claim> claim(Connection connection, String type, int limit) throws SQLException {
        Instant now = store.clock.now(connection);
        Dialect dialect = new Dialect(type);
        Instant expiry = now.plus(store.lease);
        JdbcTaskRepository repository = repository(connection, dialect, expiry);
        // H2 would lock every due job in order to sort them.
        return dialect.claims(unwrapping(() -> store.postgres
                ? repository.lockAndGetDue(now, limit)
                : repository.getDue(now, limit).stream()
                        .flatMap(due -> repository.pick(due, expiry).stream())
                        .toList()));
    }

    /** False if the claim is lost. If not, the job's row stays locked until the transaction ends. */
    boolean renew(Connection connection, Claim claim) throws SQLException {
        Instant expiry = store.clock.now(connection).plus(store.lease);
        return unwrapping(() ->
                repository(connection, new Dialect(claim.type()), expiry).updateHeartbeat(claim.execution(), expiry));
    }

    /** The claims, of any type, whose leases had ended at {@code now}. */
    List<Claim> expired(Connection connection, Instant now) throws SQLException {
        Dialect dialect = new Dialect("");
        return dialect.claims(
                unwrapping(() -> repository(connection, dialect, now).getDeadExecutions(now)));
    }

    private static <T> T unwrapping(Supplier<T> call) throws SQLException {
        try {
            return call.get();
        } catch (SQLRuntimeException e) {
            throw e.getCause() instanceof SQLException cause ? cause : new SQLException(e);
        }
    }

    private JdbcTaskRepository repository(Connection connection, Dialect dialect, Instant heartbeat) {
        JdbcRunner runner =
                new JdbcRunner(
                        new ExternallyManagedConnection(connection), new ThreadLocalTransactionContextProvider()) {
                    @Override
                    public <T> T inTransaction(Function<JdbcRunner, T> work) {
                        return work.apply(this); // the caller has begun one
                    }
                };
        return new JdbcTaskRepository(dialect, TABLE, ANY_TYPE, worker, BYTES, runner, false, () -> heartbeat) {};
    }

    /**
     * The SQL dialect, which narrows a claim to one type, and keeps Motet's own columns of the rows that the repository
     * reads.
     */
    private final class Dialect extends DefaultJdbcCustomization {
        private record Columns(
                @Nullable String parent, @Nullable String trace) {}

        private final String type;
        private final Map<String, Columns> rows = new HashMap<>();

        Dialect(String type) {
            super(false);
            this.type = type;
        }

        @Override
        public boolean supportsGenericLockAndFetch() {
            return true;
        }

        @Override
        public String createSelectDueQuery(String table, int limit, String condition, boolean byPriority) {
            return "select * from " + table + " where picked = ? and execution_time <= ? and " + waitingOfType(type)
                    + oldestFirst() + " limit " + limit;
        }

        @Override
        public String createGenericSelectForUpdateQuery(String table, int limit, String condition, boolean byPriority) {
            return createSelectDueQuery(table, limit, condition, byPriority) + " for update skip locked";
        }

        @Override
        public byte[] getTaskData(ResultSet row, String column) throws SQLException {
            rows.put(row.getString("task_instance"), new Columns(row.getString("parent"), row.getString("trace")));
            return super.getTaskData(row, column);
        }

        List<Claim> claims(List<Execution> executions) {
            return executions.stream()
                    .map(execution -> {
                        Columns columns = Objects.requireNonNull(rows.get(execution.getId()));
                        return new Claim(execution, columns.parent, columns.trace);
                    })
                    .toList();
        }
    }
}
