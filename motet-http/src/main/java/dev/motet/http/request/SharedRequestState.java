package dev.motet.http.request;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.HexFormat;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What all views of one request share. Made on first use, so that a request which needs none of it pays nothing. */
public final class SharedRequestState {
    private static final long PROCESS =
            new SplittableRandom().nextLong() ^ ProcessHandle.current().pid();
    private static final AtomicLong COUNT = new AtomicLong();

    private final long origin;
    private final long number;
    private final Queue<Action<IOException>> cleanUps = new ConcurrentLinkedQueue<>();

    /** Written by the one fiber that reads the body. */
    volatile long bytesRead;

    volatile boolean bodyEnded;

    /** The form that the body held, once it has been read. */
    public volatile @Nullable Object form;

    public SharedRequestState() {
        Simulator simulator = Simulator.current();
        origin = simulator == null ? PROCESS : simulator.nextLong();
        number = simulator == null ? COUNT.incrementAndGet() : 1;
    }

    public String id() {
        return HexFormat.of().toHexDigits(origin) + "-" + Long.toHexString(number);
    }

    public long bytesRead() {
        return bytesRead;
    }

    public boolean bodyEnded() {
        return bodyEnded;
    }

    /** Has {@code action} run when the handler has ended, however it ends. */
    public void afterwards(Action<IOException> action) {
        cleanUps.add(action);
    }

    public void cleanUp() {
        for (Action<IOException> action = cleanUps.poll(); action != null; action = cleanUps.poll()) {
            try {
                Fibers.shield(action);
            } catch (IOException e) {
                System.getLogger("dev.motet.http").log(Level.WARNING, "Could not clean up after a request", e);
            }
        }
    }
}
