package dev.motet.fiber;

import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import dev.motet.kernel.Wait;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A rate limiter that lets callers start one at a time, at least an interval apart, in the order in which they came.
 * The first starts at once, and idle time earns no credit, so there is never a burst. It spaces starts only: blocks may
 * overlap.
 *
 * {@snippet :
 * Throttler polite = Throttler.perSecond(5);
 * List<Page> pages = mapParallel(urls, 20, url -> polite.run(() -> fetch(url)));
 * }
 *
 * <p>Any number of fibers, loops and plain threads may share one. A caller that is cancelled while it waits uses up no
 * turn. Each interval counts from the actual start before it, so the rate is a ceiling: waking late lowers it.
 */
public final class Throttler {
    private static final class Ticket extends Chain.Link<Ticket> {
        final Wait<@Nullable Void> atFront = new Wait<>("its turn at a throttler");
    }

    private final long interval;

    /** Covers {@code line}. Only the caller at the front of the line sleeps on a timer, and writes {@code nextStart}. */
    private final Guard guard = new Guard();

    private final Chain<Ticket> line = new Chain<>();
    private volatile long nextStart = Long.MIN_VALUE;

    private Throttler(long interval) {
        this.interval = interval;
    }

    /**
     * A throttler whose starts are at least {@code interval} apart.
     *
     * @throws IllegalArgumentException unless {@code interval} is above zero
     */
    public static Throttler withInterval(Duration interval) {
        return new Throttler(Time.positiveNanos(interval, "interval"));
    }

    /**
     * A throttler of at most {@code rate} starts a second, which may be a fraction.
     *
     * @throws IllegalArgumentException unless {@code rate} is finite and above zero
     */
    public static Throttler perSecond(double rate) {
        if (!(rate > 0 && Double.isFinite(rate))) {
            throw new IllegalArgumentException(rate + " a second is no rate. Pass a finite number above zero.");
        }
        return withInterval(Duration.ofNanos((long) Math.ceil(1e9 / rate)));
    }

    /** Waits for the caller's turn, then runs {@code block} in the caller and returns its value. */
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        awaitTurn();
        return block.run();
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }

    /** Runs {@code action} turn after turn, until it throws or the caller is cancelled. */
    public <X extends Exception> void repeat(Action<X> action) throws X {
        while (true) {
            run(action);
        }
    }

    /**
     * Like {@link #repeat(Action)}, but returns after {@code count} runs.
     *
     * @throws IllegalArgumentException if {@code count} is negative
     */
    public <X extends Exception> void repeat(long count, Action<X> action) throws X {
        if (count < 0) {
            throw new IllegalArgumentException("Nothing can run " + count + " times. Pass zero or more.");
        }
        for (long left = count; left > 0; left--) {
            run(action);
        }
    }

    private void awaitTurn() {
        Fibers.checkpoint();
        Ticket ticket = new Ticket();
        guard.lock();
        boolean alone = line.isEmpty();
        line.add(ticket);
        guard.unlock();
        try {
            if (!alone) {
                ticket.atFront.await();
            }
            if (Fibers.nanoTime() < nextStart) {
                CoarseTimer.EXACT.sleepUntil(nextStart);
            }
            nextStart = Fibers.nanoTime() + interval;
        } finally {
            guard.lock();
            Ticket successor = line.first() == ticket ? ticket.next() : null;
            line.remove(ticket);
            guard.unlock();
            if (successor != null) {
                successor.atFront.wake(null); // if it is cancelled, it passes the front on as it leaves
            }
        }
    }
}
