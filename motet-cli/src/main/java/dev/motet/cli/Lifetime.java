package dev.motet.cli;

import dev.motet.cli.supervisor.Heartbeat;
import dev.motet.cli.supervisor.SupervisorLink;
import dev.motet.cli.supervisor.Traps;
import dev.motet.http.Server;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** When a serving process starts to serve and when it stops, with a supervisor or without. Safe from any thread. */
final class Lifetime {
    private final CompletableFuture<Boolean> stop = new CompletableFuture<>();
    private final Optional<SupervisorLink> link;
    private final Duration grace;
    private volatile boolean loaded;

    Lifetime(Duration grace) throws CommandException {
        this.grace = grace;
        try {
            link = SupervisorLink.connect(this::stop);
        } catch (IOException e) {
            throw new CommandException("Cannot reach the supervisor: " + e.getMessage() + ".");
        }
        link.ifPresent(line -> line.announceGrace(grace));
    }

    boolean isSupervised() {
        return link.isPresent();
    }

    /** A supervised process leaves a reload to its supervisor, which gets what is sent to their group too. */
    void trapSignals() {
        Runnable reload = () -> {
            if (!isSupervised()) {
                System.err.println("motet: reloading needs the supervisor, which --no-supervisor turned off.");
            }
        };
        Traps.install(Traps.isUsr2Free(), this::stop, reload, () -> {});
    }

    /** See {@link SupervisorLink#code}. */
    Optional<Path> keptCode() {
        return link.map(SupervisorLink::code);
    }

    void watch(Path path, String ending) {
        link.ifPresent(line -> line.watch(path, ending));
    }

    /** A builder for the server that is called {@code name} in every process. */
    Server.Builder server(String name) {
        Server.Builder builder = Server.builder().gracePeriod(grace);
        link.ifPresent(line -> line.lendTo(builder, name));
        return builder;
    }

    /** Waits until this process is to serve, or to stop. Tells whether it is the first that serves. */
    boolean awaitTurn() {
        loaded = true;
        return link.map(line -> line.ready().applyToEither(stop.thenApply(_ -> false), first -> first))
                .map(CompletableFuture::join)
                .orElse(true);
    }

    /** Does nothing without a supervisor. {@code timeout} is null for the default. */
    void startHeartbeat(Server server, @Nullable Duration timeout) {
        link.ifPresent(line -> Heartbeat.start(line, server, timeout));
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

    /** Waits until it is time to stop. Tells whether all is well. */
    boolean awaitStop() {
        return stop.join();
    }

    boolean isStopping() {
        return stop.isDone();
    }

    /** Whether another process takes over from this one. */
    boolean isRetiring() {
        return link.map(SupervisorLink::isRetiring).orElse(false);
    }
}
