package dev.motet.http;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.http.exchange.Capacity;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerListener;
import dev.motet.http.exchange.SocketInheritance;
import dev.motet.http.h3.QuicListener;
import dev.motet.http.loops.JdkPollers;
import dev.motet.http.loops.MovableFiber;
import dev.motet.http.loops.WorkerLoops;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.dns.Addresses;
import dev.motet.io.internal.flow.Latch;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.Context;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import io.netty.channel.Channel;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.unix.UnixChannelOption;
import io.netty.util.AsciiString;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The tree of fibers behind a {@link Server}. Its main fiber binds the ports, and has one child for each listening
 * socket. That child accepts connections, on a loop that runs no request handler, and distributes them among the other
 * loops. Each connection gets a fiber, which is a child of the one that accepted it. One listening socket serves all
 * loops, so that a port in use is an error and load is even.
 */
final class Service {
    /** An address to listen on. {@code tls} is null for plain HTTP. */
    record Address(String host, int port, @Nullable ServerTls tls) {
        URI uri(int boundPort) {
            boolean bare = host.contains(":") && !host.startsWith("[");
            String name = host.equals("*") ? "localhost" : bare ? "[" + host + "]" : host;
            return URI.create((tls == null ? "http://" : "https://") + name + ":" + boundPort + "/");
        }
    }

    /** The builder's settings. {@code inheritance} is where the sockets come from, or null to bind them. */
    record Settings(
            List<Address> addresses,
            int loops,
            int maxConnections,
            Duration grace,
            Limits limits,
            Capacity capacity,
            boolean http2,
            boolean http3,
            boolean reusePort,
            @Nullable SocketInheritance inheritance) {}

    private record Started(Fiber<?> main, List<URI> uris) {}

    static final String STOP_TO_BEGIN = "the server to begin to stop";

    private final Settings settings;
    private final Connections connections;
    private final CompletableFuture<Started> started = new CompletableFuture<>();
    private final AtomicReference<Exchange.@Nullable Handler> handler = new AtomicReference<>();
    private final Latch hasHandler = new Latch("an app to serve");
    private final Context context = Handles.captureContext();
    private final boolean simulated = Simulator.current() != null;
    private final Latch stopping = new Latch(STOP_TO_BEGIN);
    private final Latch stopped = new Latch("the server to stop");

    private Service(Settings settings) {
        this.settings = settings;
        this.connections = new Connections(settings.maxConnections, settings.capacity);
    }

    static Service bind(Settings settings) throws IOException {
        Service service = new Service(settings);
        Simulator.offload(Thread.ofPlatform().name("motet-server").daemon(false)::start, service::run);
        try {
            service.started.join();
        } catch (CompletionException e) {
            throw Throwables.rethrow(Objects.requireNonNull(e.getCause()));
        }
        return service;
    }

    void start(App app) {
        if (!handler.compareAndSet(null, new Dispatcher(app, stopping))) {
            throw new IllegalStateException("This server already has an app. Start it once, or make another server.");
        }
        var _ = Handles.captureContext(); // finds the carriers of an app that was loaded after the server was bound
        hasHandler.open();
    }

    boolean isReady() {
        return hasHandler.isOpen() && !stopping.isOpen();
    }

    Capacity capacity() {
        return settings.capacity;
    }

    List<URI> uris() {
        return started.join().uris;
    }

    void await() {
        if (isCalledByHandler()) {
            throw new IllegalStateException("A handler cannot await its own server, which waits for the handler before"
                    + " it stops. Await it in the code that started it.");
        }
        DrainOnExit.during(stopped::await, () -> {
            started.join().main.terminate();
            Fibers.moveOnAfter(settings.grace, stopped::await);
        });
    }

    void stop() {
        if (isCalledByHandler()) {
            throw new IllegalStateException("A handler cannot close its own server, since close() waits for it."
                    + " Close it from another thread: Thread.startVirtualThread(server::close).");
        }
        started.join().main.terminate();
        Fibers.shield(stopped::await);
    }

    private boolean isCalledByHandler() {
        return CallChain.isUnder(Strand.current(), Handles.strandOf(started.join().main)::equals);
    }

    private void run() {
        try {
            if (!simulated && Loop.isSupported()) {
                JdkPollers.preferPlatformThreads();
            }
            if (!simulated) {
                Preload.forServer(settings);
            }
            context.run(this::serveOnLoopsIfPossible);
        } catch (Throwable e) {
            if (started.completeExceptionally(e)) {
                return;
            }
            if (e instanceof VirtualMachineError || e instanceof LinkageError) {
                FatalFailure.exit(e);
            } else {
                Server.LOG.log(Level.ERROR, "The server has stopped", e);
            }
        } finally {
            started.completeExceptionally(new IOException("The server was stopped while it started"));
            stopped.open();
        }
    }

    private boolean serveOnLoopsIfPossible() throws IOException {
        if (Loop.isSupported()) {
            Fibers.run(this::serve);
            return true;
        }
        Server.LOG.log(
                Level.WARNING,
                "Handlers run in parallel on the JDK's scheduler. Event-loop speed " + VirtualThreads.obstacle());
        Fibers.runParallel(this::serve);
        return false;
    }

    private void serve() throws IOException {
        Fiber<?> main = Fiber.current().orElseThrow();
        main.setName("server");
        logFailuresOfChildren(); // those that handlers detach
        List<ServerListener> listeners = new ArrayList<>();
        List<Fiber<?>> acceptors = new ArrayList<>();
        List<Latch> emptied = new ArrayList<>();
        WorkerLoops loops = settings.capacity.loops();
        try {
            loops.start(settings.loops, FatalFailure::exitIfItFails);
            List<URI> uris = new ArrayList<>();
            for (Address address : settings.addresses) {
                uris.add(address.uri(open(address, listeners)));
            }

            started.complete(new Started(main, List.copyOf(uris)));
            hasHandler.await();
            for (ServerListener listener : listeners) {
                Latch empty = new Latch("the last clients to be let in");
                acceptors.add(Fibers.spin(() -> {
                    try {
                        accept(listener);
                    } catch (RuntimeException | VirtualMachineError | LinkageError e) {
                        main.raise(e); // a server that accepts nobody must not look as if it were up
                    } finally {
                        empty.open();
                    }
                    Fibers.sleepForever(); // the connections are this fiber's children
                }));
                emptied.add(empty);
            }
            Fibers.sleepForever();
        } finally {
            listeners.forEach(ServerListener::stopAccepting);
            stopping.open();
            Fibers.shield(() -> {
                emptied.forEach(Latch::await);
                handOverToSuccessor();
                connections.drain(settings.grace);
                Optional.ofNullable(handler.get()).ifPresent(Exchange.Handler::graceEnded);
                main.children().forEach(Fiber::terminate);
                acceptors.forEach(Fiber::await);
            });
            listeners.forEach(ServerListener::close);
            loops.close();
        }
    }

    private void handOverToSuccessor() {
        SocketInheritance inheritance = settings.inheritance;
        if (inheritance != null && inheritance.hasSuccessor()) {
            inheritance.releasedListeners();
            connections.retire();
        }
    }

    /** Adds the listeners of {@code address}, and returns its port. */
    private int open(Address address, List<ServerListener> listeners) throws IOException {
        Acceptor acceptor = listen(address);
        int port = acceptor.address().getPort();
        AsciiString altSvc = null;
        try {
            if (address.tls != null && settings.http3 && !simulated && QuicListener.canServe(address.tls)) {
                ListenerSettings overQuic = new ListenerSettings(settings.limits, settings.capacity, true, false, null);
                ServerTls tls = address.tls;
                SocketInheritance inheritance = settings.inheritance;
                listeners.add(settings.capacity
                        .loops()
                        .besideHandlers(() -> inheritance == null
                                ? QuicListener.bind(acceptor.address(), tls, overQuic, this::configure)
                                : InheritedQuicListener.adopt(inheritance, acceptor.address(), tls, overQuic)));
                altSvc = new AsciiString("h3=\":" + port + "\"; ma=86400");
            }
        } catch (IOException e) {
            Server.LOG.log(
                    Level.WARNING,
                    "HTTP/3 is off at " + address.uri(port) + ", whose UDP port cannot be bound: " + e.getMessage()
                            + ". Free that port, or set http3(false).");
        } finally {
            listeners.add(new TcpListener(
                    acceptor,
                    new ListenerSettings(
                            settings.limits, settings.capacity, address.tls != null, settings.http2, altSvc),
                    address.tls));
        }
        return port;
    }

    private Acceptor listen(Address address) throws IOException {
        if (settings.inheritance == null) {
            return Acceptor.bind(address.host, address.port, this::configure);
        }
        InetSocketAddress resolved = Addresses.local(address.host, address.port);
        try {
            return Acceptor.adopt(settings.inheritance.listener(resolved));
        } catch (IOException e) {
            throw Failures.cannotListen(address.host + ":" + address.port, e, Failures.FREE_PORT);
        }
    }

    private void configure(Channel socket) {
        if (settings.reusePort) {
            socket.config()
                    .setOption(
                            socket instanceof AbstractNioChannel
                                    ? NioChannelOption.of(StandardSocketOptions.SO_REUSEPORT)
                                    : UnixChannelOption.SO_REUSEPORT,
                            true);
        }
    }

    private static void logFailuresOfChildren() {
        Fiber.current()
                .orElseThrow()
                .onChildFailure(failure -> Server.LOG.log(Level.ERROR, "A fiber of the server failed", failure));
    }

    private void accept(ServerListener listener) {
        logFailuresOfChildren();
        Exchange.Handler app = Objects.requireNonNull(handler.get());
        MovableFiber.Owner owner = new MovableFiber.Owner();
        for (long shortOfMemorySince = 0; ; ) {
            try {
                ServerListener.Visitor visitor = listener.accept();
                if (visitor == null) {
                    return;
                }
                connections.admit(visitor, app, owner);
                shortOfMemorySince = 0;
            } catch (OutOfMemoryError e) {
                shortOfMemorySince = MemoryReserve.beforeRetry(e, shortOfMemorySince);
            }
        }
    }
}
