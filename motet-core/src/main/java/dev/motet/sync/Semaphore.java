package dev.motet.sync;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.WaitTarget;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A counting semaphore whose permits are given out in order of arrival. Unlike the JDK's it follows Motet's
 * cancellation: an acquire either takes all its permits and returns, or takes none and throws. Any fiber or thread may
 * acquire, and any may release. Only {@code acquire} and {@code withPermit} are waits.
 *
 * <p>What came before a release happens-before the acquire that gets those permits.
 */
public final class Semaphore {
    private static final class Request extends Chain.Link<Request> {
        final Wait<Boolean> waiter;
        final int permits;

        Request(WaitTarget waitTarget, int permits) {
            this.waiter = Wait.on(waitTarget, "a permit or a lock", Strand.current());
            this.permits = permits;
        }
    }

    private final WaitTarget waitTarget;

    // Invariant, under the guard: the first request in line wants more permits than are free.
    private final Guard guard = new Guard();
    private final Chain<Request> line = new Chain<>();
    private int free;

    /** A semaphore with {@code permits} free, which may be zero. */
    public Semaphore(int permits) {
        this(permits, new WaitTarget("Semaphore", WaitTarget.NO_HOLDERS));
    }

    Semaphore(int permits, WaitTarget waitTarget) {
        this.waitTarget = waitTarget;
        if (permits < 0) {
            throw new IllegalArgumentException("A semaphore cannot have " + permits + " permits. Pass zero or more.");
        }
        free = permits;
    }

    /** Takes a permit, waiting for one if need be. */
    public void acquire() {
        acquire(1);
    }

    /** Takes {@code permits} at once. While this waits, so do smaller requests that came later. */
    public void acquire(int permits) {
        checkCount(permits);
        Fibers.checkpoint();
        Request request;
        guard.lock();
        try {
            if (take(permits)) {
                return;
            }
            request = new Request(waitTarget, permits);
            line.add(request);
        } finally {
            guard.unlock();
        }
        try {
            request.waiter.await();
        } catch (Throwable cancelled) {
            guard.lock();
            line.remove(request);
            grantAndUnlock();
            throw cancelled;
        }
    }

    /** Takes a permit if one is free and nobody waits. Works in a cancelled scope. */
    public boolean tryAcquire() {
        return tryAcquire(1);
    }

    /** Like {@link #tryAcquire()}, for all of {@code permits} or none. */
    public boolean tryAcquire(int permits) {
        checkCount(permits);
        guard.lock();
        boolean taken = take(permits);
        guard.unlock();
        return taken;
    }

    private boolean take(int permits) {
        boolean enough = line.isEmpty() && free >= permits;
        if (enough) {
            free -= permits;
        }
        return enough;
    }

    /** Adds a permit. Never waits. */
    public void release() {
        release(1);
    }

    /** Adds {@code permits}. Never waits. */
    public void release(int permits) {
        checkCount(permits);
        guard.lock();
        if (free > Integer.MAX_VALUE - permits) {
            guard.unlock();
            throw new IllegalStateException("The count of permits would overflow. Release only what was acquired.");
        }
        free += permits;
        grantAndUnlock();
    }

    private void grantAndUnlock() {
        List<Request> granted = null;
        for (Request next; (next = line.first()) != null && next.permits <= free; ) {
            line.remove(next);
            if (next.waiter.claim(true)) {
                free -= next.permits;
                granted = granted == null ? new ArrayList<>(2) : granted;
                granted.add(next);
            }
        }
        guard.unlock();
        if (granted != null) {
            granted.forEach(request -> request.waiter.release());
        }
    }

    /** Runs {@code block} with a permit, and releases it however the block ends. */
    public <T extends @Nullable Object, X extends Exception> T withPermit(Block<T, X> block) throws X {
        acquire();
        try {
            return block.run();
        } finally {
            release();
        }
    }

    /** Like {@link #withPermit(Block)}, with no result. */
    public <X extends Exception> void withPermit(Action<X> action) throws X {
        withPermit(action.asBlock());
    }

    /** Gives this semaphore the name by which fiber dumps show it, and returns it. */
    public Semaphore named(String name) {
        waitTarget.name = Objects.requireNonNull(name, "name");
        return this;
    }

    /** How many permits are free. */
    public int available() {
        guard.lock();
        int permits = free;
        guard.unlock();
        return permits;
    }

    /** How many acquires are waiting. */
    public int waiting() {
        int count = 0;
        guard.lock();
        for (Request request = line.first(); request != null; request = request.next()) {
            count += request.waiter.isPending() ? 1 : 0;
        }
        guard.unlock();
        return count;
    }

    private static void checkCount(int permits) {
        if (permits < 1) {
            throw new IllegalArgumentException(permits + " is no number of permits to move. Pass one or more.");
        }
    }
}
