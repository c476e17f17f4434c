package dev.motet.cli;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.bridge.Servers;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.sync.Event;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * The fiber on which an app is set up. It stays as the parent of the fibers that the set-up spins, until the server has stopped.
 * They run on the JDK's scheduler, so set-up that computes or blocks for long holds up no loop.
 */
final class Background {
    /** How long its fibers may clean up. The manager allows a process only a little beyond its grace period. */
    private static final Duration CLEAN_UP_TIMEOUT = Duration.ofSeconds(5);

    private static final System.Logger LOG = PrintableLog.named("dev.motet.cli");

    private final Runnable onFailure;
    private final Event<Boolean> stop = new Event<>();
    private @Nullable Thread thread;

    /** {@code onFailure} is run if a fiber fails once the set-up has returned. */
    Background(Runnable onFailure) {
        this.onFailure = onFailure;
    }

    /** Runs {@code setUp} on the fiber, with the caller's context class loader, and waits for it. */
    App setUp(Block<App, CommandException> setUp) throws CommandException {
        Servers.preparePollers();
        CompletableFuture<App> app = new CompletableFuture<>();
        thread = Thread.ofPlatform().name("motet-app").daemon().start(() -> live(setUp, app));
        try {
            return app.join();
        } catch (CompletionException e) {
            Throwable cause = Objects.requireNonNull(e.getCause());
            throw cause instanceof CommandException || cause instanceof LinkageError
                    ? Throwables.rethrow(cause)
                    : Throwables.rethrow(new CommandException("The app failed to start:", cause));
        }
    }

    private void live(Block<App, CommandException> setUp, CompletableFuture<App> app) {
        try {
            Fibers.runParallel(() -> {
                Fiber.current().orElseThrow().setName("app");
                app.complete(setUp.run());
                stop.await();
            });
        } catch (Throwable e) {
            if (!app.completeExceptionally(e)) {
                LOG.log(
                        System.Logger.Level.ERROR,
                        "A background fiber of the app failed, so the server stops. To restart the fiber instead, run it under"
                                + " a Supervisor with neverGiveUp().",
                        e);
                onFailure.run();
            }
        }
    }

    /** Terminates the fibers, and waits a while for them. */
    void stop() {
        stop.signal(true);
        try {
            if (thread != null && !thread.join(CLEAN_UP_TIMEOUT)) {
                LOG.log(
                        System.Logger.Level.WARNING,
                        "The app's background fibers have not ended in " + CLEAN_UP_TIMEOUT + ", and are left.");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
