package dev.motet.internal;

import java.time.Duration;

/** Refuses a setting that is not more than zero, by its name. Each method returns the value that it was given. */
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

    /** One that is longer than {@link Durations#LONGEST} is cut to that. */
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
