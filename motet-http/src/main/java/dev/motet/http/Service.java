package dev.motet.http;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Limits;
import dev.motet.http.h1.Http1Connection;
import dev.motet.internal.ThreadState;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.io.internal.Acceptor;
import dev.motet.io.internal.Latch;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The fiber tree of a server. Its main fiber accepts, and deals the connections out to the loops in turn; each gets a
 * fiber, a child of the main one. One listening socket serves all loops, so that a port in use is an error and load is
 * even.
 */
final class Service {
    record Settings(String host, int port, int loops, int maxConnections, Duration grace, Limits limits) {}

    private record Started(Fiber<?> main, int port) {}

    private final Settings settings;
    private final Exchange.Handler handler;
    private final CompletableFuture<Started> started = new CompletableFuture<>();
    private final Set<Http1Connection> connections = ConcurrentHashMap.newKeySet();
    private final AtomicInteger open = new AtomicInteger();
    private final Thread thread =
            Thread.ofPlatform().name("motet-server").daemon(false).unstarted(this::run);
    private final @Nullable Object effectHandlers = ThreadState.ofCurrentThread().handlers;
    private final Latch drained = new Latch("the connections to end");
    private final Latch stopped = new Latch("the server to stop");
    private volatile boolean draining;

    private Service(Settings settings, Exchange.Handler handler) {
        this.settings = settings;
        this.handler = handler;
    }

    static Service start(Settings settings, Exchange.Handler handler) throws IOException {
        Service service = new Service(settings, handler);
        service.thread.start();
        try {
            service.started.join();
        } catch (CompletionException e) {
            throw Throwables.rethrow(Objects.requireNonNull(e.getCause()));
        }
        return service;
    }

    int port() {
        return started.join().port;
    }

    void await() {
        stopped.await();
    }

    void stop() {
        Fiber<?> main = started.join().main;
        for (Optional<Fiber<?>> fiber = Fiber.current();
                fiber.isPresent();
                fiber = fiber.get().parent()) {
            if (fiber.get() == main) {
                throw new IllegalStateException("A handler cannot close its own server, since close() waits for it."
                        + " Close it from another thread: Thread.startVirtualThread(server::close).");
            }
        }
        main.terminate();
        Fibers.shield(this::await);
    }

    private void run() {
        ThreadState.ofCurrentThread().handlers = effectHandlers;
        try {
            if (Loop.isSupported()) {
                Fibers.run(this::serve);
            } else {
                Server.LOG.log(
                        Level.WARNING,
                        "Handlers run in parallel on the JDK's scheduler. For event-loop speed, add the JVM flag "
                                + VirtualThreads.FLAG);
                Fibers.runParallel(this::serve);
            }
        } catch (Throwable e) {
            if (!started.completeExceptionally(e)) {
                Server.LOG.log(Level.ERROR, "The server has stopped", e);
            }
        } finally {
            started.completeExceptionally(new IOException("The server was stopped while it started"));
            stopped.open();
        }
    }

    private void serve() throws IOException {
        Fiber<?> main = Fiber.current().orElseThrow();
        main.onChildFailure(failure -> Server.LOG.log(Level.ERROR, "A fiber of the server failed", failure));
        List<Loop> others = new ArrayList<>();
        Acceptor acceptor = Acceptor.bind(settings.host, settings.port);
        try {
            while (Loop.isSupported() && others.size() < settings.loops - 1) {
                others.add(Loop.start());
            }
            started.complete(new Started(main, acceptor.address().getPort()));
            accept(acceptor, others);
        } finally {
            acceptor.close();
            Fibers.shield(this::drain);
            main.children().forEach(Fiber::terminate);
            others.forEach(Loop::close);
        }
    }

    private void accept(Acceptor acceptor, List<Loop> others) {
        int turn = 0;
        for (Channel channel; (channel = acceptor.accept()) != null; ) {
            Channel accepted = channel;
            if (open.get() >= settings.maxConnections) {
                accepted.unsafe().closeForcibly();
                continue;
            }
            open.incrementAndGet();
            if (turn == others.size()) {
                Fibers.spin(() -> converse(accepted));
                turn = 0;
            } else {
                others.get(turn++).spin(() -> converse(accepted));
            }
        }
    }

    private void converse(Channel accepted) {
        Http1Connection connection = null;
        try {
            Reactor reactor = Reactor.current();
            connection = new Http1Connection(reactor, reactor.network.adopt(accepted), settings.limits, false);
            connections.add(connection);
            if (draining) {
                connection.drain();
            }
            connection.serve(handler);
        } catch (IOException e) {
            Server.LOG.log(Level.DEBUG, "A connection was lost", e);
        } finally {
            if (connection == null) {
                accepted.unsafe().closeForcibly();
            } else {
                connections.remove(connection);
            }
            if (open.decrementAndGet() == 0 && draining) {
                drained.open();
            }
        }
    }

    private void drain() {
        draining = true;
        connections.forEach(Http1Connection::drain);
        if (open.get() > 0) {
            Fibers.moveOnAfter(settings.grace, () -> drained.await());
        }
    }
}
