package dev.motet.cli;

import dev.motet.cli.manager.Heartbeat;
import dev.motet.cli.manager.ManagerLink;
import dev.motet.cli.manager.SignalHandlers;
import dev.motet.http.Server;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The life cycle of a serving process, with or without a manager: when it starts to serve and when it stops. Safe from any
 * thread.
 */
final class Lifetime {
    private final CompletableFuture<Boolean> stop = new CompletableFuture<>();
    private final Optional<ManagerLink> link;
    private final Duration grace;
    private volatile boolean loaded;

    Lifetime(Duration grace) throws CommandException {
        this.grace = grace;
        try {
            link = ManagerLink.connect(this::stop);
        } catch (IOException e) {
            throw new CommandException("Cannot reach the manager process: " + e.getMessage() + ".");
        }
        link.ifPresent(manager -> manager.announceGrace(grace));
    }

    boolean hasManager() {
        return link.isPresent();
    }

    /** Under a manager, a reload signal is ignored here. A signal that is sent to the process group reaches the manager too. */
    void trapSignals() {
        Runnable reload = () -> {
            if (!hasManager()) {
                System.err.println("motet: reloading needs the manager process, which --single-process turned off.");
            }
        };
        SignalHandlers.install(SignalHandlers.isUsr2Free(), this::stop, reload, () -> {});
    }

    /** See {@link ManagerLink#code}. */
    Optional<Path> keptCode() {
        return link.map(ManagerLink::code);
    }

    void watch(Path path, String ending) {
        link.ifPresent(manager -> manager.watch(path, ending));
    }

    /** A builder for the server that is called {@code name} in every process. */
    Server.Builder server(String name) {
        Server.Builder builder = Server.builder().gracePeriod(grace);
        link.ifPresent(manager -> manager.lendTo(builder, name));
        return builder;
    }

    /** Waits until this process is to serve, or to stop. Tells whether it is the first that serves. */
    boolean awaitTurn() {
        loaded = true;
        return link.map(manager -> manager.ready().applyToEither(stop.thenApply(_ -> false), first -> first))
                .map(CompletableFuture::join)
                .orElse(true);
    }

    /** Does nothing without a manager. {@code timeout} is null for the default. */
    void startHeartbeat(Server server, @Nullable Duration timeout) {
        link.ifPresent(manager -> Heartbeat.start(manager, server, timeout));
    }

    private void stop() {
        stop.complete(true);
        if (!loaded) {
            System.exit(0);
        }
    }

    /** Stops as for a signal, but the process then counts as failed. */
    void fail() {
        stop.complete(false);
    }

    /** Stops the process, as failed, if {@code server} ends. */
    void dependOn(Server server) {
        Thread.ofPlatform().name("motet-lifetime").daemon().start(() -> {
            server.await();
            fail();
        });
    }

    /** Waits until it is time to stop. Returns false if the cause is a failure. */
    boolean awaitStop() {
        return stop.join();
    }

    boolean isStopping() {
        return stop.isDone();
    }

    /** Whether another process takes over from this one. */
    boolean isRetiring() {
        return link.map(ManagerLink::isRetiring).orElse(false);
    }
}
