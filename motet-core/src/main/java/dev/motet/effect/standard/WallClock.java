package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import dev.motet.kernel.Simulator;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The effects that read the clock and sleep, and their handlers. Safe from any thread. With the handlers here, only
 * {@link #sleep} waits.
 */
public final class WallClock {
    /** The effect of {@link #now}. */
    public record Now() implements Effect<Instant> {}

    /** The effect of {@link #nanoTime}. */
    public record NanoTime() implements Effect<Long> {}

    /** The effect of {@link #sleep}. */
    public record Sleep(Duration duration) implements Effect<@Nullable Void> {}

    private WallClock() {}

    /** The date and time, which can jump. */
    public static Instant now() {
        return perform(new Now());
    }

    /** A reading for measuring intervals, like {@link Fibers#nanoTime}. */
    public static long nanoTime() {
        return perform(new NanoTime());
    }

    /** Lets {@code duration} pass. With the handlers here it is a wait, and refuses a negative duration. */
    public static void sleep(Duration duration) {
        perform(new Sleep(duration));
    }

    /** Handlers for the system's date, and for the loop's clock, which timeouts follow too. A simulation replaces both. */
    public static Handlers system() {
        return handlers()
                .on(Now.class, now -> Simulator.date())
                .on(NanoTime.class, reading -> Fibers.nanoTime())
                .onVoid(Sleep.class, sleep -> Fibers.sleep(sleep.duration));
    }

    /**
     * For tests: handlers for a clock that stands at {@code start}, and that each sleep moves on at once. Sleeps of
     * different fibers add up, and timeouts do not follow this clock.
     */
    public static Handlers startingAt(Instant start) {
        Objects.requireNonNull(start, "start");
        AtomicLong elapsed = new AtomicLong();
        return handlers()
                .on(Now.class, now -> start.plusNanos(elapsed.get()))
                .on(NanoTime.class, reading -> elapsed.get())
                .onVoid(Sleep.class, sleep -> {
                    long nanos = Durations.nanos(sleep.duration);
                    Fibers.checkpoint();
                    elapsed.accumulateAndGet(nanos, Math::addExact);
                });
    }
}
