package dev.motet.jobs;

import static dev.motet.internal.Positive.positive;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;

import dev.motet.internal.Accessor;
import dev.motet.internal.Durations;
import dev.motet.internal.Throwables;
import dev.motet.jdbc.Database;
import dev.motet.jobs.folder.FolderDatabase;
import dev.motet.telemetry.Telemetry;
import dev.motet.telemetry.jobs.JobObserver;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.time.ZoneId;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A store of durable jobs, and a worker for those that it has job handlers for. A job is a record, and its handler is
 * plain sequential Java on a fiber. It runs at least once, whatever process dies; {@link Steps} keep it from repeating
 * what it has done.
 *
 * {@snippet :
 * try (Jobs jobs = Jobs.builder()
 *         .directory(Path.of("jobs"))
 *         .on(Welcome.class, job -> mail(job.email()))
 *         .start()) {
 *     jobs.enqueue(new Welcome("a@example.com"));
 * }
 * }
 *
 * <p>Safe from any fiber or thread. Inside a transaction of a {@link Database} over the same source, every method is part of that
 * transaction. Each throws a {@link JobStoreException} if the store fails.
 */
public final class Jobs implements AutoCloseable {
    private static final Pattern ID = Pattern.compile("[0-9a-f-]{36}");

    private final Store store;
    private final Database database;
    private final Enqueuer enqueuer;
    private final Transitions transitions;
    private final Reports reports;
    private final Map<String, JobType<?>> types;
    private final WorkerLifecycle lifecycle;

    private Jobs(Builder settings, DataSource source, @Nullable FolderDatabase folder) throws SQLException {
        Telemetry telemetry = settings.telemetry;
        JobObserver observer = telemetry == null
                ? null
                : Accessor.<Telemetry, JobObserver.Access<Telemetry>>of(Telemetry.class)
                        .observerOf(telemetry);
        store = new Store(Database.of(source), settings.lease);
        database = telemetry == null ? store.db : store.db.listener(telemetry);
        enqueuer = new Enqueuer(store, observer);
        transitions = new Transitions(store);
        reports = new Reports(store);
        types = new LinkedHashMap<>(settings.types);
        Worker worker = types.isEmpty() && settings.schedules.isEmpty()
                ? null
                : new Worker(
                        store,
                        database,
                        enqueuer,
                        new Worker.Settings(
                                types,
                                List.copyOf(settings.schedules.values()),
                                settings.concurrency,
                                folder == null ? settings.transactions : 1,
                                settings.retention),
                        observer);
        if (worker != null && store.postgres) {
            store.requireSecondConnection();
        }
        var _ = store.transaction(connection -> {
            Schema.migrate(connection, store.postgres);
            if (folder != null && folder.wasAlone()) {
                Janitor.expireAll(connection);
            }
            if (worker != null) {
                worker.register(connection);
            }
            return true;
        });
        lifecycle = new WorkerLifecycle(
                worker, settings.grace, observer == null ? null : new StateGauges(observer, this::summary), folder);
    }

    /** A builder with no job handlers, and every setting at its default. */
    public static Builder builder() {
        return new Builder();
    }

    private <T extends @Nullable Object> T inStore(Database.Work<T, RuntimeException> work) {
        if (lifecycle.isClosed()) {
            throw new IllegalStateException("This Jobs is closed. Keep it open for as long as jobs are enqueued.");
        }
        return store.forCaller(work);
    }

    private NewJob check(Object job) {
        NewJob checked = NewJob.of(job);
        JobType<?> known = types.get(checked.type());
        if (known != null && !known.record().isInstance(job)) {
            throw sameName(known, job.getClass());
        }
        return checked;
    }

    private static IllegalArgumentException sameName(JobType<?> known, Class<?> other) {
        return new IllegalArgumentException("There is a handler for the name " + known.name() + " already, which takes "
                + known.record().getName() + ". If " + other.getName()
                + " is another type, give it a @JobName of its own.");
    }

    /**
     * Stores a job, to run as soon as a worker with a handler for it is free. Once this returns, or the caller's transaction commits,
     * the job is safe.
     *
     * @param job a record that JSON can hold, in up to 1 MiB
     * @return its id
     * @throws IllegalArgumentException if {@code job} is no such record
     */
    public String enqueue(Object job) {
        return enqueue(job, JobOptions.now());
    }

    /** Like {@link #enqueue(Object)}, at a time or with a key. If another job has the key, this returns that one's id. */
    public String enqueue(Object job, JobOptions options) {
        NewJob checked = check(job);
        return inStore(connection -> options.uniqueKey == null
                ? enqueuer.add(connection, List.of(checked), options).getFirst()
                : enqueuer.addUnique(connection, checked, options));
    }

    /** Stores all of {@code jobs} or none, much faster than one by one. Returns their ids, in order. */
    public List<String> enqueueAll(Collection<?> jobs) {
        return enqueueAll(jobs, JobOptions.now());
    }

    /** Like {@link #enqueueAll(Collection)}, at a time. They cannot share a key. */
    public List<String> enqueueAll(Collection<?> jobs, JobOptions options) {
        if (options.uniqueKey != null) {
            throw new IllegalArgumentException("Many jobs cannot share one unique key. Enqueue each with its own.");
        }
        List<NewJob> checked = jobs.stream().map(this::check).toList();
        return inStore(connection -> enqueuer.add(connection, checked, options));
    }

    /**
     * Stores a value for the job's {@link Steps#awaitSignal}, which need not have begun.
     *
     * @return false if there is no such job, or it has succeeded or been cancelled
     * @throws IllegalStateException if the job has 1,000 signals that it has not taken
     */
    public boolean signal(String id, String name, Object value) {
        var _ = Names.label(name, "signal");
        byte[] json = Values.write(
                Objects.requireNonNull(value, "A signal needs a value. For none, send true."),
                "The signal \"" + name + "\"");
        return isId(id) && inStore(connection -> transitions.signal(connection, id, name, json));
    }

    /**
     * Cancels a job and its children. If it is running, on any machine, it can store nothing more and its fiber is cancelled. This does
     * not wait for that.
     *
     * @return false if there is no such job, or it has succeeded or been cancelled
     */
    public boolean cancel(String id) {
        return isId(id) && inStore(connection -> transitions.cancel(connection, id));
    }

    /**
     * Runs a dead, parked, cancelled or retrying job now, with all its attempts. Its finished steps stay finished. Dead or
     * cancelled children that it waits for are retried with it.
     *
     * @return false if there is no such job, or it is in another state
     */
    public boolean retry(String id) {
        return isId(id) && inStore(connection -> transitions.retry(connection, id));
    }

    private static boolean isId(String id) {
        return ID.matcher(id).matches();
    }

    /** The job with this id, unless it has been pruned. */
    public Optional<JobInfo> find(String id) {
        return isId(id) ? inStore(connection -> reports.find(connection, id)) : Optional.empty();
    }

    /** The job's history, oldest first. */
    public List<StepInfo> steps(String id) {
        return isId(id) ? inStore(connection -> reports.steps(connection, id)) : List.of();
    }

    /** Up to {@code limit} jobs in a state, newest first, after the first {@code offset}. The limit is at most 1,000. */
    public List<JobInfo> list(JobState state, int offset, int limit) {
        if (offset < 0 || limit < 1 || limit > Reports.MAX_LISTED) {
            throw new IllegalArgumentException("Cannot list " + limit + " jobs from " + offset
                    + ". Give an offset of 0 or more," + " and a limit from 1 to " + Reports.MAX_LISTED + ".");
        }
        return inStore(connection -> reports.list(connection, state, offset, limit));
    }

    /** The figures for each type of job in the store, by queue and name. It reads every job. */
    public List<JobSummary> summary() {
        return inStore(reports::summary);
    }

    /** The database that holds the jobs. An app may keep its own tables there, in the embedded one too. */
    public Database database() {
        return database;
    }

    /**
     * Takes no more jobs, and waits for those that are running, even if the caller is cancelled. After the grace period they are
     * cancelled and handed back, which counts as no attempt. A {@code DataSource} stays open.
     *
     * @throws IllegalStateException if it is called from one of its own jobs
     */
    @Override
    public void close() {
        lifecycle.close();
    }

    /** The settings of a {@link Jobs}. With no handler and no schedule, that only enqueues and inspects, and starts no worker. */
    public static final class Builder {
        private static final Duration MIN_LEASE = ofMillis(100);

        private final Map<String, JobType<?>> types = new LinkedHashMap<>();
        private final Map<String, Schedules.Schedule> schedules = new LinkedHashMap<>();
        private Path directory = Path.of("job-store");
        private @Nullable DataSource dataSource;
        private @Nullable Telemetry telemetry;
        private Duration lease = ofSeconds(30);
        private Duration grace = ofSeconds(30);
        private Duration retention = ofDays(7);
        private int concurrency = 1_000;
        private int transactions = 5;

        private Builder() {}

        /** Keeps the jobs in an embedded database in this folder, which is made if need be. The default is {@code job-store}. */
        public Builder directory(Path folder) {
            directory = Objects.requireNonNull(folder, "folder");
            dataSource = null;
            return this;
        }

        /**
         * Keeps the jobs in PostgreSQL, where any number of processes share them, or in H2. A worker keeps one connection for itself,
         * and uses up to nine more.
         */
        public Builder dataSource(DataSource source) {
            dataSource = Objects.requireNonNull(source, "source");
            return this;
        }

        /**
         * How long this worker may go without renewing its leases before it counts as dead, and others take its jobs.
         * The default is 30 s.
         */
        public Builder lease(Duration silence) {
            if (silence.compareTo(MIN_LEASE) < 0) {
                throw new IllegalArgumentException(
                        "A lease of " + silence + " cannot be renewed in time. Give 100 ms or more.");
            }
            lease = positive(silence, "lease");
            return this;
        }

        /** How many jobs this process runs at once. The default is 1,000. */
        public Builder concurrency(int jobs) {
            concurrency = positive(jobs, "concurrency");
            return this;
        }

        /** How many transactional steps this process runs at once, each with a connection. The default is 5. */
        public Builder transactionalSteps(int count) {
            transactions = positive(count, "transactionalSteps");
            return this;
        }

        /**
         * How long running jobs may go on after a stop. The default is 30 s. Under {@code motet serve}, that command's
         * grace period applies instead.
         */
        public Builder gracePeriod(Duration period) {
            grace = Duration.ofNanos(Durations.nanos(period));
            return this;
        }

        /** How long jobs that have succeeded or been cancelled are kept. The default is 7 days. Dead ones are never pruned. */
        public Builder retention(Duration period) {
            retention = positive(period, "retention");
            return this;
        }

        /** Makes metrics, and a span for each run in the trace of whoever enqueued the job. */
        public Builder telemetry(Telemetry observer) {
            telemetry = Objects.requireNonNull(observer, "observer");
            return this;
        }

        /** Runs the jobs of a record with {@code handler}, under the {@linkplain JobPolicy#defaults default policy}. */
        public <J> Builder on(Class<J> record, JobHandler<? super J> handler) {
            return on(record, JobPolicy.defaults(), handler);
        }

        /** Runs the jobs of a record with {@code handler}. */
        public <J> Builder on(Class<J> record, JobPolicy policy, JobHandler<? super J> handler) {
            String name = Names.ofType(record);
            for (JobType<?> other : types.values()) {
                if (other.name().equals(name)) {
                    throw sameName(other, record);
                } else if (other.queue().name.equals(policy.queue.name)
                        && !other.queue().agreesWith(policy.queue)) {
                    throw new IllegalArgumentException(name + " and " + other.name() + " give the queue "
                            + policy.queue.name + " different settings. Give both the same JobQueue.");
                }
            }
            types.put(name, new JobType<>(name, record, policy, Objects.requireNonNull(handler, "handler")));
            return this;
        }

        /**
         * Enqueues {@code job} at each time that {@code pattern} gives in {@code zone}, once for all the workers that have this name.
         *
         * @param pattern the five fields of cron, six with seconds first, or such as {@code @daily}
         */
        public Builder cron(String name, String pattern, ZoneId zone, Object job) {
            var schedule =
                    new Schedules.Schedule(Names.identifier(name, "schedule"), new Cron(pattern, zone), NewJob.of(job));
            if (schedules.putIfAbsent(name, schedule) != null) {
                throw new IllegalArgumentException(
                        "There is a schedule " + name + " already. Give each a name of its own.");
            }
            return this;
        }

        /**
         * Opens the store, makes or migrates its tables, and starts the worker. Job handlers get the caller's effect
         * handlers and context. The worker keeps the JVM alive until it is closed, and stops in the same way when the
         * JVM shuts down.
         *
         * @throws JobStoreException if the store cannot be opened
         */
        public Jobs start() {
            DataSource given = dataSource;
            try {
                Jobs jobs =
                        given == null ? openFolder() : Database.of(given).separately(() -> new Jobs(this, given, null));
                jobs.lifecycle.start();
                return jobs;
            } catch (IOException | SQLException e) {
                throw new JobStoreException(
                        given == null
                                ? "The job store in " + directory + " cannot be opened: " + e
                                        + ". Name a folder that this user can write."
                                : "The job tables cannot be opened: " + e.getMessage(),
                        e);
            }
        }

        private Jobs openFolder() throws IOException, SQLException {
            FolderDatabase folder = FolderDatabase.open(directory);
            try {
                return new Jobs(this, folder, folder);
            } catch (Throwable e) {
                throw Throwables.rethrow(Throwables.closeAfter(e, folder));
            }
        }
    }
}
