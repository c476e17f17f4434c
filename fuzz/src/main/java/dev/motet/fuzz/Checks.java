package dev.motet.fuzz;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The assertions of the fuzz targets. Unlike those of a library, they cost nothing to load and instrument. */
public final class Checks {
    private Checks() {}

    public static void require(boolean holds, String property, @Nullable Object seen) {
        if (!holds) {
            throw new AssertionError("Broken: " + property + ". Got " + seen);
        }
    }

    public static void same(@Nullable Object expected, @Nullable Object seen, String property) {
        if (!Objects.equals(expected, seen)) {
            throw new AssertionError("Broken: " + property + ". Expected " + expected + " and got " + seen);
        }
    }
}
