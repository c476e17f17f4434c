package dev.motet.trace.internal;

import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The server that accepts the inspector's clients. It runs on platform threads, so that it answers whatever state the
 * loops are in.
 */
public final class InspectorServer {
    /** How long a client may stay silent before it is dropped. */
    public static final Duration CLIENT_TIMEOUT = Duration.ofSeconds(15);

    static final int MAX_CLIENTS = 8;

    /**
     * This JVM's servers, by socket. Any other socket with this pid was left by an earlier process. Covered by the
     * class's monitor.
     */
    private static final Map<Path, InspectorServer> LISTENING = new HashMap<>();

    private final Path socket;
    private final ServerSocketChannel listener;
    private final Duration clientTimeout;
    private final Set<Wire> clients = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<@Nullable Void> attached = new CompletableFuture<>();
    private final CompletableFuture<@Nullable Void> closed = new CompletableFuture<>();

    /** The calls of {@link #listen} that have not been released. Under the class's monitor. */
    private int users = 1;

    /**
     * Closes the server when the JVM exits. That also resumes the loops, without which no other hook could wind them
     * down.
     */
    private final Thread exitHook = new Thread(this::close, "motet-inspector-exit");

    private InspectorServer(Path socket, ServerSocketChannel listener, Duration clientTimeout) {
        this.socket = socket;
        this.listener = listener;
        this.clientTimeout = clientTimeout;
    }

    /**
     * Starts a server, or shares the one that this JVM has there. {@code clientTimeout} is how long a client may keep
     * it waiting before it is taken for lost.
     */
    public static synchronized InspectorServer listen(Path directory, Duration clientTimeout) throws IOException {
        Sockets.prepare(directory);
        Path socket = Sockets.of(
                directory.toAbsolutePath().normalize(), ProcessHandle.current().pid());
        InspectorServer shared = LISTENING.get(socket);
        if (shared != null) {
            shared.users++;
            return shared;
        }
        ServerSocketChannel listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
        InspectorServer server = new InspectorServer(socket, listener, clientTimeout);
        try {
            Files.deleteIfExists(socket);
            listener.bind(UnixDomainSocketAddress.of(socket));
            Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-------"));
            Runtime.getRuntime().addShutdownHook(server.exitHook);
        } catch (IOException | IllegalStateException e) {
            server.close();
            throw new IOException("Cannot listen at " + socket + ": " + e.getMessage(), e);
        }
        LISTENING.put(socket, server);
        start("motet-inspector", server::accept);
        return server;
    }

    private static void start(String name, Runnable task) {
        Thread.ofPlatform()
                .name(name)
                .daemon()
                .inheritInheritableThreadLocals(false)
                .start(task);
    }

    public Path socket() {
        return socket;
    }

    /** Returns once a client has taken control, or the server is closed. */
    public void awaitAttachment() {
        attached.join();
    }

    private void accept() {
        while (!closed.isDone()) {
            try {
                admit(new Wire(listener.accept(), Request.LONGEST));
            } catch (IOException e) {
                LockSupport.parkNanos(100_000_000); // closed, or out of descriptors for now
            }
        }
    }

    private void admit(Wire client) throws IOException {
        if (clients.size() >= MAX_CLIENTS) {
            try (client) {
                client.row("error", "The inspector already has " + MAX_CLIENTS + " clients. Close one of them.");
                client.flush();
            }
            return;
        }
        clients.add(client);
        if (closed.isDone()) {
            client.close();
        }
        start("motet-inspector-client", () -> serve(client));
        start("motet-inspector-lease", () -> dropWhenLost(client));
    }

    private void serve(Wire client) {
        try (client) {
            new Conversation(client, () -> attached.complete(null)).run();
        } catch (IOException e) {
            // The client is gone, and the conversation has let go of the loops.
        } finally {
            clients.remove(client);
        }
    }

    /**
     * Closes the connection of a client that has been silent for too long. A client that is suspended, or whose
     * terminal hangs, never closes its own end.
     */
    private void dropWhenLost(Wire client) {
        while (clients.contains(client)) {
            if (client.hasWaitedFor(clientTimeout)) {
                client.close();
                return;
            }
            LockSupport.parkNanos(clientTimeout.toNanos() / 30);
        }
    }

    /** Undoes one {@link #listen}. */
    public void release() {
        synchronized (InspectorServer.class) {
            if (--users == 0) {
                LISTENING.remove(socket);
                close();
            }
        }
    }

    private void close() {
        if (!closed.complete(null)) {
            return;
        }
        attached.complete(null);
        clients.forEach(Wire::close);
        try (listener) {
            Files.deleteIfExists(socket);
        } catch (IOException e) {
            PrintableLog.named("dev.motet.trace").log(Level.WARNING, "Could not remove " + socket, e);
        }
        try {
            Runtime.getRuntime().removeShutdownHook(exitHook);
        } catch (IllegalStateException shuttingDown) {
            // Then this is the hook, or it will find nothing to do.
        }
    }
}
