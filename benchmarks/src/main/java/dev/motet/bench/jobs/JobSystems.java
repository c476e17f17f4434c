package dev.motet.bench.jobs;

import static java.time.Duration.ofSeconds;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerBuilder;
import com.github.kagkarlsson.scheduler.SchedulerClient;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.motet.bench.Contest;
import dev.motet.jobs.Jobs;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Collections;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import javax.sql.DataSource;
import org.jobrunr.configuration.JobRunr;
import org.jobrunr.jobs.lambdas.JobRequest;
import org.jobrunr.jobs.lambdas.JobRequestHandler;
import org.jobrunr.scheduling.JobRequestScheduler;
import org.jobrunr.server.BackgroundJobServerConfiguration;
import org.jobrunr.storage.sql.postgres.PostgresStorageProvider;
import org.jobrunr.utils.mapper.jackson3.Jackson3JsonMapper;

/** The systems that are compared. Each job calls {@link JobProcess#work}. */
public final class JobSystems {
    interface JobSystem {
        void enqueue(DataSource source, int jobs, int waitMillis) throws SQLException;

        /** {@code atOnce} is how many jobs it may run together. */
        AutoCloseable startWorker(DataSource source, int atOnce);

        /** A query with a row for each job that a worker has, and has not stored the end of. */
        String unfinished();
    }

    private JobSystems() {}

    static JobSystem named(String name) {
        return switch (name) {
            case Contest.MOTET -> new OnMotet();
            case "db-scheduler" -> new OnDbScheduler();
            case "JobRunr" -> new OnJobRunr();
            default -> throw new IllegalArgumentException(name);
        };
    }

    record Wait(int millis) {}

    static final class OnMotet implements JobSystem {
        @Override
        public void enqueue(DataSource source, int jobs, int waitMillis) {
            try (Jobs client = Jobs.builder().dataSource(source).start()) {
                client.enqueueAll(Collections.nCopies(jobs, new Wait(waitMillis)));
            }
        }

        @Override
        public AutoCloseable startWorker(DataSource source, int atOnce) {
            return Jobs.builder()
                    .dataSource(source)
                    .concurrency(atOnce)
                    .on(Wait.class, job -> JobProcess.work(job.millis))
                    .start();
        }

        @Override
        public String unfinished() {
            return "select 1 from motet_jobs where picked";
        }
    }

    /** With the table, indexes and polling that its README gives for high throughput. Beyond 100 at once, it gets virtual threads. */
    private static final class OnDbScheduler implements JobSystem {
        private final OneTimeTask<Integer> task =
                Tasks.oneTime("wait", Integer.class).execute((job, _) -> JobProcess.work(job.getData()));

        @Override
        public void enqueue(DataSource source, int jobs, int waitMillis) throws SQLException {
            JobProcess.execute(source, """
                    create table scheduled_tasks (
                        task_name text not null, task_instance text not null, task_data bytea, execution_time timestamptz not null,
                        picked boolean not null, picked_by text, last_success timestamptz, last_failure timestamptz,
                        consecutive_failures int, last_heartbeat timestamptz, version bigint not null, priority smallint,
                        primary key (task_name, task_instance));
                    create index on scheduled_tasks (execution_time);
                    create index on scheduled_tasks (last_heartbeat)""");
            SchedulerClient.Builder.create(source, task)
                    .build()
                    .scheduleBatch(
                            IntStream.range(0, jobs)
                                    .<TaskInstance<?>>mapToObj(n -> task.instance("job" + n, waitMillis))
                                    .toList(),
                            Instant.now());
        }

        @Override
        public AutoCloseable startWorker(DataSource source, int atOnce) {
            SchedulerBuilder builder = Scheduler.create(source, task)
                    .threads(atOnce)
                    .pollUsingLockAndFetch(1.0, 4.0)
                    .pollingInterval(ofSeconds(1));
            Scheduler scheduler = (atOnce > 100
                            ? builder.executorService(Executors.newVirtualThreadPerTaskExecutor())
                            : builder)
                    .build();
            scheduler.start();
            return scheduler::stop;
        }

        @Override
        public String unfinished() {
            return "select 1 from scheduled_tasks where last_heartbeat is not null order by last_heartbeat";
        }
    }

    public record WaitRequest(int millis) implements JobRequest {
        @Override
        public Class<WaitHandler> getJobRequestHandler() {
            return WaitHandler.class;
        }
    }

    public static final class WaitHandler implements JobRequestHandler<WaitRequest> {
        public WaitHandler() {}

        @Override
        public void run(WaitRequest request) {
            JobProcess.work(request.millis);
        }
    }

    /** On virtual threads, its default, and with its shortest interval between polls. */
    private static final class OnJobRunr implements JobSystem {
        private static org.jobrunr.configuration.JobRunrConfiguration configure(DataSource source) {
            return JobRunr.configure()
                    .useJsonMapper(new Jackson3JsonMapper())
                    .useStorageProvider(new PostgresStorageProvider(source));
        }

        @Override
        public void enqueue(DataSource source, int jobs, int waitMillis) {
            JobRequestScheduler client = configure(source).initialize().getJobRequestScheduler();
            client.enqueue(Collections.nCopies(jobs, new WaitRequest(waitMillis)).stream());
            JobRunr.destroy();
        }

        @Override
        public AutoCloseable startWorker(DataSource source, int atOnce) {
            configure(source)
                    .useBackgroundJobServer(
                            BackgroundJobServerConfiguration.usingStandardBackgroundJobServerConfiguration()
                                    .andWorkerCount(atOnce)
                                    .andPollIntervalInSeconds(5))
                    .initialize();
            return JobRunr::destroy;
        }

        @Override
        public String unfinished() {
            return "select 1 from jobrunr_jobs where state = 'PROCESSING'";
        }
    }
}
