package dev.motet.internal;

import java.time.Duration;

/**
 * The checks that a setting is more than zero. Each method returns the value that it was given, or throws an
 * {@code IllegalArgumentException} that names the setting.
 */
public final class Positive {
    private Positive() {}

    public static int positive(int value, String setting) {
        return (int) positive((long) value, setting);
    }

    public static long positive(long value, String setting) {
        if (value <= 0) {
            throw refusal(value, setting);
        }
        return value;
    }

    /** Checks a duration, and shortens one that is longer than {@link Durations#LONGEST} to that. */
    public static Duration positive(Duration value, String setting) {
        if (!value.isPositive()) {
            throw refusal(value, setting);
        }
        return Duration.ofNanos(Durations.nanos(value));
    }

    private static IllegalArgumentException refusal(Object value, String setting) {
        return new IllegalArgumentException(setting + " is " + value + ". It must be more than zero.");
    }
}
