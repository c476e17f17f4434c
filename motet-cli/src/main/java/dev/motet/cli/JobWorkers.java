package dev.motet.cli;

import dev.motet.internal.HostedWorker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The job workers that an app starts. They begin to take jobs when this process begins to serve, and stop together with its
 * server.
 */
final class JobWorkers implements AutoCloseable {
    /** The values of {@code --only}, in lower case as they are typed. */
    enum Part {
        http,
        jobs
    }

    private enum Phase {
        LOADING,
        WORKING,
        STOPPING
    }

    @Option(
            names = "--only",
            order = 25,
            paramLabel = "http|jobs",
            description = "Serves requests and runs none of the app's jobs, or runs its jobs and opens no port for it.")
    private @Nullable Part only;

    private final List<HostedWorker> workers = new ArrayList<>();
    private final List<Thread> stops = new ArrayList<>();

    /** LOADING, then WORKING, then STOPPING. A process that is stopped before it serves skips WORKING. */
    private Phase phase = Phase.LOADING;

    boolean areAlone() {
        return only == Part.jobs;
    }

    /** Takes charge of the workers that are started from now on. */
    void host() {
        HostedWorker.HOST.set(this::adopt);
    }

    private synchronized void adopt(HostedWorker worker) {
        workers.add(worker);
        if (phase == Phase.WORKING && only != Part.http) {
            worker.begin();
        }
    }

    synchronized boolean isEmpty() {
        return workers.isEmpty();
    }

    synchronized void begin() {
        phase = Phase.WORKING;
        if (only != Part.http) {
            workers.forEach(HostedWorker::begin);
        }
    }

    /** Does not wait, so that requests and jobs share one grace period. Requests can still enqueue. */
    synchronized void beginStop(Duration grace) {
        phase = Phase.STOPPING;
        workers.forEach(worker ->
                stops.add(Thread.ofPlatform().name("motet-jobs-stop").daemon().start(() -> worker.stop(grace))));
    }

    void awaitStop() {
        try {
            for (Thread stop : snapshot(stops)) {
                stop.join();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized <T> List<T> snapshot(List<T> list) {
        return List.copyOf(list);
    }

    /** Closes the stores that the app has left open. */
    @Override
    public void close() {
        snapshot(workers).forEach(HostedWorker::close);
    }
}
