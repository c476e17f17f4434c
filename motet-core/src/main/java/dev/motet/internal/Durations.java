package dev.motet.internal;

import java.time.Duration;

/**
 * A helper that turns the durations that users pass into nanoseconds that can be added to a clock reading without
 * overflow.
 */
public final class Durations {
    /** About 146 years. Longer durations are cut to this. */
    public static final long LONGEST = Long.MAX_VALUE / 2;

    private Durations() {}

    public static long nanos(Duration duration) {
        if (duration.isNegative()) {
            throw new IllegalArgumentException("The duration " + duration + " is negative. Pass zero or more;"
                    + " if it is the time left until a deadline that may have passed, use Duration.ZERO then.");
        }
        return duration.toSeconds() >= LONGEST / 1_000_000_000 ? LONGEST : duration.toNanos();
    }
}
