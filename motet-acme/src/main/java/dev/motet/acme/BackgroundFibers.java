package dev.motet.acme;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import java.lang.System.Logger.Level;
import java.util.concurrent.CompletableFuture;

/**
 * The background fibers of one {@link CertificateManager}. They run on no loop, so they may compute and use the disk,
 * and they outlive the caller that started them.
 */
final class BackgroundFibers implements AutoCloseable {
    private record Job(String name, Action<RuntimeException> body) {}

    private final Channel<Job> jobs = Channel.unbounded();
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    BackgroundFibers() {
        Thread.ofPlatform()
                .name("motet-certificates")
                .daemon()
                .inheritInheritableThreadLocals(false)
                .start(() -> {
                    try {
                        Fibers.runParallel(this::serve);
                    } finally {
                        ended.complete(true);
                    }
                });
    }

    private void serve() {
        for (Job job : jobs) {
            Fibers.spin(job.name, () -> {
                try {
                    job.body.run();
                } catch (RuntimeException | LinkageError e) {
                    Fibers.checkpoint();
                    Diagnostics.LOG.log(Level.ERROR, "The work on " + job.name + " failed", e);
                }
            });
        }
    }

    /** Starts a fiber, and never waits. Returns false once this is closed. */
    boolean start(String name, Action<RuntimeException> body) {
        try {
            return jobs.trySend(new Job(name, body));
        } catch (ChannelClosedException e) {
            return false;
        }
    }

    /** Terminates the fibers and waits for them. */
    @Override
    public void close() {
        jobs.close();
        Fibers.shield(ended::join);
    }
}
