package dev.motet.cli.manager;

import dev.motet.cli.manager.Message.Verb;
import dev.motet.http.Server;
import dev.motet.http.bridge.Servers;
import dev.motet.http.disk.WorkFolders;
import dev.motet.http.exchange.SocketInheritance;
import dev.motet.kernel.JvmExit;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * A serving process's connection to its manager. If the manager dies, the control socket closes, and this class ends the process.
 * Safe from any thread.
 */
public final class ManagerLink {
    // The system properties by which a manager tells a process that it has one. Their names must never change: after an
    // upgrade, a process that missed those of an old manager would become a manager itself, and not report the
    // mismatch.
    static final String WORKSPACE = "motet.supervisor.workspace";
    static final String LASTING = "motet.supervisor.lasting";
    static final String VERSION = "motet.supervisor.version";

    /** How long requests may go on once the manager has been killed. */
    private static final Duration ORPHAN_GRACE = Duration.ofSeconds(1);

    private final Workspace workspace;
    private final ControlSocket control;

    /** An interrupt closes a channel, so fibers, which can be cancelled, leave the sending to this thread. */
    private final Executor sender = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("motet-link-out").daemon().factory());

    private final CompletableFuture<Boolean> go = new CompletableFuture<>();
    private final CompletableFuture<Boolean> datagramsFree = new CompletableFuture<>();
    private final AtomicInteger accepting = new AtomicInteger();
    private final Runnable onStop;
    private volatile CompletableFuture<Message> answer = new CompletableFuture<>();
    private volatile boolean retiring;

    private ManagerLink(Workspace workspace, ControlSocket control, Runnable onStop) {
        this.workspace = workspace;
        this.control = control;
        this.onStop = onStop;
    }

    /** Empty if this process has no manager. {@code onStop} is run, on another thread, when it is to drain. */
    public static Optional<ManagerLink> connect(Runnable onStop) throws IOException {
        String directory = System.getProperty(WORKSPACE);
        if (directory == null) {
            return Optional.empty();
        }
        if (Integer.getInteger(VERSION, 0) != Message.VERSION) {
            throw new IOException("it belongs to another version of Motet. Restart the server");
        }
        Workspace workspace = new Workspace(Path.of(directory), Path.of(System.getProperty(LASTING, directory)));
        WorkFolders.placeIn(workspace.lasting());
        SocketChannel socket;
        try {
            socket = SocketChannel.open(UnixDomainSocketAddress.of(workspace.controlSocket()));
        } catch (IOException killed) {
            workspace.delete();
            throw killed;
        }
        ManagerLink link = new ManagerLink(workspace, new ControlSocket(socket), onStop);
        Thread.ofPlatform().name("motet-link").daemon().start(link::listen);
        return Optional.of(link);
    }

    private void listen() {
        for (Message message; (message = control.receive()) != null; ) {
            switch (message.verb()) {
                case SOCKET, REFUSED -> answer.complete(message);
                case GO -> go.complete(Boolean.parseBoolean(message.word(0)));
                case DATAGRAMS_FREE -> datagramsFree.complete(true);
                default -> {
                    retiring = message.verb() == Verb.RETIRE;
                    onStop.run();
                }
            }
        }
        workspace.delete();
        Runtime.getRuntime().addShutdownHook(new Thread(ManagerLink::endDescendants));
        Thread.ofPlatform().name("motet-orphan").daemon().start(onStop);
        for (long end = System.nanoTime() + ORPHAN_GRACE.toNanos(); end - System.nanoTime() > 0; ) {
            LockSupport.parkNanos(end - System.nanoTime());
        }
        endDescendants();
        JvmExit.halt(1);
    }

    private static void endDescendants() {
        ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
    }

    private void send(Verb verb, String... words) {
        sender.execute(() -> control.send(Message.of(verb, words)));
    }

    /** Sends on the calling thread, which must be a platform thread that nobody interrupts. */
    void sendNow(ByteBuffer message) {
        control.send(message);
    }

    /** Says how long this process may take to drain. */
    public void announceGrace(Duration grace) {
        send(Verb.GRACE, String.valueOf(grace.toMillis()));
    }

    /** Asks for a reload when {@code path} changes, or a file below it whose name has that ending. */
    public void watch(Path path, String ending) {
        control.send(Message.of(Verb.WATCH, path.toAbsolutePath().toString(), ending));
    }

    /** The file in which to leave the app's code. If it exists, this is a restart, and must run that. */
    public Path code() {
        return workspace.code();
    }

    /** Makes a server use the manager's sockets. {@code name} must be the same for it in every process. */
    public void lendTo(Server.Builder server, String name) {
        if (SharedSockets.areSupported()) {
            accepting.incrementAndGet();
            Servers.inherit(server, new BorrowedSockets(name));
        } else {
            send(Verb.EXCLUSIVE);
        }
    }

    /**
     * Tells the manager that the app is loaded. The future completes when this process is to serve, with true if it is the first.
     */
    public CompletableFuture<Boolean> ready() {
        send(Verb.READY);
        return go;
    }

    /** Whether this process has been told to make way for another. */
    public boolean isRetiring() {
        return retiring;
    }

    /** The sockets that one server borrows from the manager. Servers ask for their sockets one after another. */
    private final class BorrowedSockets implements SocketInheritance {
        private final String name;
        private final AtomicInteger listeners = new AtomicInteger();

        BorrowedSockets(String name) {
            this.name = name;
        }

        @Override
        public int listener(InetSocketAddress address) throws IOException {
            return borrow("tcp", listeners.incrementAndGet(), address);
        }

        @Override
        public int datagrams(InetSocketAddress address) throws IOException {
            return borrow("udp", listeners.get(), address);
        }

        private int borrow(String kind, int number, InetSocketAddress address) throws IOException {
            return SharedSockets.borrow(workspace.descriptors(), () -> {
                CompletableFuture<Message> expected = new CompletableFuture<>();
                answer = expected;
                String host = address.getAddress().getHostAddress();
                send(Verb.LISTEN, name + "/" + kind + "/" + number, kind, host, String.valueOf(address.getPort()));
                if (expected.join().verb() == Verb.REFUSED) {
                    throw new IOException(expected.join().word(0));
                }
            });
        }

        @Override
        public void whenDatagramsAreFree(Runnable task) {
            datagramsFree.thenRun(task);
        }

        @Override
        public boolean hasSuccessor() {
            return retiring;
        }

        @Override
        public void releasedListeners() {
            if (accepting.decrementAndGet() == 0) {
                send(Verb.RELEASED_LISTENERS);
            }
        }

        @Override
        public void releasedDatagrams() {
            send(Verb.RELEASED_DATAGRAMS);
        }
    }
}
