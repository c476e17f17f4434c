package dev.motet.http.request;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Refusal;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.HexFormat;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * The state that all the {@link View}s of one request share. It is made on first use, so that a request which needs
 * none of it pays nothing.
 */
public final class SharedRequestState {
    private static final long PROCESS =
            new SplittableRandom().nextLong() ^ ProcessHandle.current().pid();
    private static final AtomicLong COUNT = new AtomicLong();
    private static final Resource[] RESOURCES = Resource.values();

    private final Account account;
    private final long origin;
    private final long number;
    private final Queue<Action<IOException>> cleanUps = new ConcurrentLinkedQueue<>();

    /** What has been charged for the rest of the request, by resource. */
    private final AtomicLongArray charged = new AtomicLongArray(RESOURCES.length);

    /** Written by the one fiber that reads the body. */
    volatile long bytesRead;

    volatile boolean bodyEnded;

    /** A read of the whole body took some of it and then threw, so another would return only the rest. */
    volatile boolean bodyPartlyLost;

    /** The form that the body held, once it has been read. */
    public volatile @Nullable Object form;

    /** Failures that have gone to an error handler, and are logged once the answer is known. */
    public final Queue<Throwable> unlogged = new ConcurrentLinkedQueue<>();

    /** What middleware keeps for the app, such as a session, each under a key of its own. */
    public final Map<Object, Object> attachments = new ConcurrentHashMap<>();

    public SharedRequestState(Account account) {
        this.account = account;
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

    /**
     * Charges {@code amount} until the handler has ended. It may wait a moment for room.
     *
     * @throws Refusal 503 if there is none, and 413 if there never could be
     */
    public void reserve(Resource resource, long amount) throws Refusal {
        requireFits(resource, amount);
        keep(account.reserve(resource, amount), resource, amount);
    }

    /** Like {@link #reserve}, for new work, which is refused at once. From any thread. */
    public void charge(Resource resource, long amount) throws Refusal {
        keep(account.tryCharge(resource, amount), resource, amount);
    }

    void requireFits(Resource resource, long amount) throws Refusal {
        if (charged.get(resource.index) + amount > account.most(resource)) {
            account.refused(resource);
            throw new Refusal(
                    413,
                    "The body is larger than the " + account.most(resource) + " bytes that the server's "
                            + (resource == Resource.DISK ? "disk" : "memory") + " budget allows one request.");
        }
    }

    private void keep(boolean granted, Resource resource, long amount) throws Refusal {
        if (!granted) {
            throw Refusal.overloaded();
        }
        charged.addAndGet(resource.index, amount);
    }

    /** Gives back early some of what has been charged. */
    public void refund(Resource resource, long amount) {
        charged.addAndGet(resource.index, -amount);
        account.charge(resource, -amount);
    }

    /** Has {@code action} run when the handler has ended, however it ends. */
    public void afterwards(Action<IOException> action) {
        cleanUps.add(action);
    }

    public void cleanUp() {
        try {
            runCleanUps();
        } finally {
            for (Resource resource : RESOURCES) {
                long amount = charged.get(resource.index);
                if (amount != 0) {
                    refund(resource, amount);
                }
            }
        }
    }

    private void runCleanUps() {
        for (Action<IOException> action = cleanUps.poll(); action != null; action = cleanUps.poll()) {
            try {
                Fibers.shield(action);
            } catch (IOException e) {
                PrintableLog.named("dev.motet.http").log(Level.WARNING, "Could not clean up after a request", e);
            }
        }
    }
}
