package dev.motet.jobs;

import dev.motet.internal.HostedWorker;
import dev.motet.jobs.folder.FolderDatabase;
import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The life cycle of a {@link Jobs}: it starts and stops the worker, and then closes the gauges and the embedded
 * database. Safe from any thread.
 */
final class WorkerLifecycle implements HostedWorker {
    private final @Nullable Worker worker;
    private final Duration grace;
    private final @Nullable StateGauges gauges;
    private final @Nullable FolderDatabase folder;
    private volatile @Nullable Thread shutdownHook;
    private final AtomicBoolean closed = new AtomicBoolean();

    WorkerLifecycle(
            @Nullable Worker worker, Duration grace, @Nullable StateGauges gauges, @Nullable FolderDatabase folder) {
        this.worker = worker;
        this.grace = grace;
        this.gauges = gauges;
        this.folder = folder;
    }

    /** Begins at once, unless {@code motet serve} is there to say when. */
    void start() {
        Consumer<HostedWorker> host = HOST.get();
        if (worker == null || Simulator.current() != null) {
            begin();
        } else if (host != null) {
            host.accept(this);
        } else {
            Thread hook = Thread.ofPlatform().name("motet-jobs-stop").unstarted(() -> stop(grace));
            Runtime.getRuntime().addShutdownHook(hook);
            shutdownHook = hook;
            begin();
        }
    }

    @Override
    public void begin() {
        if (worker != null) {
            worker.begin();
        }
    }

    @Override
    public void stop(Duration period) {
        if (worker != null) {
            worker.stop(period);
        }
    }

    boolean isClosed() {
        return closed.get();
    }

    @Override
    public void close() {
        if (Frame.find().filter(frame -> frame.run.worker.equals(worker)).isPresent()) {
            throw new IllegalStateException(
                    "A job cannot close the Jobs that runs it, which would wait for that job. Close it from outside.");
        }
        stop(grace);
        if (closed.getAndSet(true)) {
            return;
        }
        removeShutdownHook();
        try (folder;
                gauges) {
            Store.LOG.log(Level.DEBUG, "Closing the job store");
        } catch (IOException e) {
            throw new JobStoreException("The job store's lock could not be closed: " + e, e);
        }
    }

    private void removeShutdownHook() {
        Thread hook = shutdownHook;
        try {
            if (hook != null) {
                Runtime.getRuntime().removeShutdownHook(hook);
            }
        } catch (IllegalStateException shuttingDown) {
            // The hook is running, and finds nothing left to do.
        }
    }
}
