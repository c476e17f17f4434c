package dev.motet.cli.manager;

import dev.motet.cli.manager.Message.Verb;
import dev.motet.http.Server;
import dev.motet.http.bridge.Servers;
import dev.motet.http.loops.WorkerLoops;
import dev.motet.internal.Classes;
import dev.motet.kernel.MemoryReserve;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The heartbeat that a serving process sends to its manager. A beat is sent only after every loop has answered a roll call, so
 * silence means that a loop is stuck.
 */
public final class Heartbeat {
    /** How often a process sends a beat, and how often its manager checks for one. */
    static final Duration INTERVAL = Duration.ofMillis(500);

    private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(20);

    static {
        // A full heap could not resolve the classes that run() catches.
        Classes.initialise(OutOfMemoryError.class, IllegalStateException.class);
    }

    private final ManagerLink link;
    private final WorkerLoops loops;
    private final ByteBuffer beat;
    private final ByteBuffer outOfMemory = ControlSocket.encode(Message.of(Verb.OUT_OF_MEMORY));

    private Heartbeat(ManagerLink link, WorkerLoops loops, Duration timeout) {
        this.link = link;
        this.loops = loops;
        this.beat = ControlSocket.encode(Message.of(Verb.BEAT, String.valueOf(timeout.toMillis())));
    }

    /**
     * Beats until the server has closed.
     *
     * @param timeout the silence after which the process is to be replaced; zero for never, and null for the default
     */
    public static void start(ManagerLink link, Server server, @Nullable Duration timeout) {
        Duration limit = timeout != null ? timeout : isDebugged() ? Duration.ZERO : DEFAULT_TIMEOUT;
        Heartbeat heartbeat = new Heartbeat(link, Servers.capacityOf(server).loops(), limit);

        Thread.ofPlatform().name("motet-heartbeat").daemon().start(heartbeat::run);
    }

    /** A breakpoint stops a loop for as long as its user likes. */
    private static boolean isDebugged() {
        return System.getProperty(JvmCommand.DEBUGGED) != null;
    }

    private void run() {
        CompletableFuture<?> rollCall = null;
        for (boolean reported = false; ; LockSupport.parkNanos(INTERVAL.toNanos())) {
            try {
                if (!reported && MemoryReserve.wasEverReleased()) {
                    link.sendNow(outOfMemory);
                    reported = true;
                }
                boolean answered = rollCall == null || rollCall.isDone();
                if (answered || loops.isInspected()) {
                    link.sendNow(beat);
                }
                rollCall = answered ? loops.rollCall() : rollCall;
            } catch (OutOfMemoryError e) {
                MemoryReserve.release(); // so that the next round can say so
            } catch (IllegalStateException loopsAreClosed) {
                return;
            }
        }
    }
}
