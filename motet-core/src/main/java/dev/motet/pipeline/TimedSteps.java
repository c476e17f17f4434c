package dev.motet.pipeline;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Throttler;
import dev.motet.fiber.TimedOutException;
import dev.motet.pipeline.Link.Arrival;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The steps that use the clock: batch, debounce, throttle and timeout. */
final class TimedSteps {
    /** How much of the next batch may gather while the downstream has the last. */
    private static final int MAX_ITEMS_AHEAD = 1024;

    /**
     * How often a batch looks at the clock while items are always ready, so that they cannot keep it open past its
     * time.
     */
    private static final int ITEMS_BETWEEN_CLOCK_READS = 64;

    private TimedSteps() {}

    static <T extends @Nullable Object> Stage<List<T>> batch(Stage<T> upstream, int size, Duration within) {
        return downstream -> Crew.run("batch", crew -> {
            Link<T> link = crew.feed(upstream, new Link<T>(Math.min(size, MAX_ITEMS_AHEAD)));
            for (boolean more = true; more && link.advance(); ) {
                List<T> batch = new ArrayList<>(Math.min(size, MAX_ITEMS_AHEAD));
                batch.add(link.item());
                Arrival last = fill(batch, size, link, Fibers.nanoTime() + within.toNanos());
                more = downstream.push(batch) && last != Arrival.END;
            }
        });
    }

    /**
     * Adds items to {@code batch} until it is full, the deadline passes or the input ends. Returns the last arrival.
     */
    private static <T extends @Nullable Object> Arrival fill(List<T> batch, int size, Link<T> link, long deadline) {
        while (batch.size() < size) {
            Arrival next = batch.size() % ITEMS_BETWEEN_CLOCK_READS == 0 ? Arrival.NOTHING : link.poll();
            if (next == Arrival.NOTHING) {
                long left = deadline - Fibers.nanoTime();
                next = left > 0 ? link.advanceWithin(Duration.ofNanos(left)) : Arrival.NOTHING;
            }
            if (next != Arrival.ITEM) {
                return next;
            }
            batch.add(link.item());
        }
        return Arrival.ITEM;
    }

    static <T extends @Nullable Object> Stage<T> debounce(Stage<T> upstream, Duration quiet) {
        return downstream -> Crew.run("debounce", crew -> {
            Link<T> link = crew.feed(upstream, new Link<T>(0));
            for (boolean more = true; more && link.advance(); ) {
                Arrival next;
                do {
                    next = link.advanceWithin(quiet);
                } while (next == Arrival.ITEM);
                more = downstream.push(link.item()) && next != Arrival.END;
            }
        });
    }

    static <T extends @Nullable Object> Stage<T> throttle(Stage<T> upstream, Duration interval) {
        return downstream -> {
            Throttler throttler = Throttler.withInterval(interval);
            upstream.run(item -> throttler.<Boolean, Exception>run(() -> downstream.push(item)));
        };
    }

    static <T extends @Nullable Object> Stage<T> timeout(Stage<T> upstream, Duration limit) {
        return downstream -> Crew.run("timeout", crew -> {
            Link<T> link = crew.feed(upstream, new Link<T>(0));
            for (boolean more = true; more; ) {
                more = switch (link.advanceWithin(limit)) {
                    case ITEM -> downstream.push(link.item());
                    case END -> false;
                    case NOTHING -> throw new TimedOutException(limit);
                };
            }
        });
    }
}
