package dev.motet.sync;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Durations;
import dev.motet.internal.Guard;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A condition variable: the holder of a {@link Mutex} lets go of it and waits here until another fiber or thread
 * signals a change. It never wakes spuriously, but others may get the mutex first, so wait in a loop. A signal is never
 * spent on a waiter that has timed out or been cancelled, and is not remembered if nobody waits.
 */
public final class Condition {
    private static final class Sleeper extends Chain.Link<Sleeper> {
        final Wait<Boolean> waiter = new Wait<>("a condition");
    }

    private final Mutex mutex;
    private final Guard guard = new Guard();
    private final Chain<Sleeper> line = new Chain<>();

    Condition(Mutex mutex) {
        this.mutex = mutex;
    }

    /**
     * Lets go of the mutex and waits for a signal. However this ends, cancellation included, it first takes the mutex
     * back, and that part cannot be cancelled.
     *
     * @throws IllegalStateException unless the caller holds the mutex
     */
    public void await() {
        sleep(null);
    }

    /** Like {@link #await()}; true if signalled, false if {@code timeout} passed first. */
    public boolean await(Duration timeout) {
        return sleep(Duration.ofNanos(Durations.nanos(timeout)));
    }

    private boolean sleep(@Nullable Duration timeout) {
        Mutex.Ownership ownership = mutex.checkHeld("wait on its condition");
        Fibers.checkpoint();
        Sleeper self = new Sleeper();
        guard.lock();
        line.add(self);
        guard.unlock();
        mutex.giveUp(ownership);
        try {
            return timeout == null ? self.waiter.await() : self.waiter.await(timeout, false);
        } finally {
            guard.lock();
            line.remove(self);
            guard.unlock();
            Fibers.shield(() -> mutex.acquire(ownership));
        }
    }

    /** Wakes the waiter that has waited longest. Never waits, and needs no lock. */
    public void signal() {
        Sleeper oldest;
        guard.lock();
        do {
            oldest = line.poll();
        } while (oldest != null && !oldest.waiter.claim(true));
        guard.unlock();
        if (oldest != null) {
            oldest.waiter.release();
        }
    }

    /** Wakes every waiter, in order of arrival. Never waits, and needs no lock. */
    public void signalAll() {
        List<Sleeper> woken = new ArrayList<>();
        guard.lock();
        for (Sleeper next; (next = line.poll()) != null; ) {
            if (next.waiter.claim(true)) {
                woken.add(next);
            }
        }
        guard.unlock();
        woken.forEach(sleeper -> sleeper.waiter.release());
    }
}
