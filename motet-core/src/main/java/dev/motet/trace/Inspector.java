package dev.motet.trace;

import dev.motet.trace.internal.Attachment;
import dev.motet.trace.internal.InspectorServer;
import dev.motet.trace.internal.Sockets;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The server that lets {@code motet inspect PID} look into this JVM and control its loops, over a Unix socket that only
 * the same user can reach. {@code motet run} and {@code motet serve} start one, and so does
 * {@code -Dmotet.inspect=true}. It slows nothing down while no one is connected, and does not keep the JVM alive. Every
 * method is safe from any thread.
 */
public final class Inspector implements Closeable {
    private final InspectorServer server;
    private final AtomicBoolean closed = new AtomicBoolean();

    private Inspector(InspectorServer server) {
        this.server = server;
    }

    /**
     * Listens where {@code motet inspect PID} looks, until closed or the JVM exits. If this JVM listens there already,
     * the two share the socket.
     *
     * @throws IOException if the socket cannot be made
     */
    public static Inspector start() throws IOException {
        return start(Sockets.directory());
    }

    /**
     * Like {@link #start()}, with the socket in {@code directory}, which is made if it is missing.
     *
     * @throws IOException also if the directory is a link, belongs to another user, or is open to others
     */
    public static Inspector start(Path directory) throws IOException {
        return new Inspector(InspectorServer.listen(directory, InspectorServer.CLIENT_TIMEOUT));
    }

    /** The socket's path. */
    public Path socket() {
        return server.socket();
    }

    /**
     * Stops here if an inspector is attached, and otherwise does nothing. The caller's loop is paused, and when it is
     * resumed the caller goes on before any other fiber. Under {@code runParallel} only the caller stops. This is not a
     * wait: it never throws. Outside a fiber and in a simulation it does nothing.
     */
    public static void breakpoint() {
        Attachment.breakpoint();
    }

    /**
     * Unless the socket is still shared, removes it and drops the clients, which resumes every loop. This is not a
     * wait.
     */
    @Override
    public void close() {
        if (!closed.getAndSet(true)) {
            server.release();
        }
    }
}
