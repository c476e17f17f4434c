package dev.motet.internal;

import org.jspecify.annotations.Nullable;

/** Carrying errors across frames and threads with their own types. */
public final class Throwables {
    private Throwables() {}

    /** Throws {@code error} as it is. Only for an error that the caller's signature already allows. */
    public static AssertionError rethrow(Throwable error) {
        throw Throwables.<RuntimeException>unchecked(error);
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
    private static <X extends Throwable> X unchecked(Throwable error) throws X {
        throw (X) error;
    }

    /** The first of two errors, with the second attached as suppressed. */
    public static Throwable combine(@Nullable Throwable first, Throwable next) {
        if (first == null) {
            return next;
        }
        if (first != next) {
            first.addSuppressed(next);
        }
        return first;
    }
}
