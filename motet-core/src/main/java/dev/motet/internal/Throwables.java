package dev.motet.internal;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The helpers for exceptions: rethrowing one with its own type, combining several, and listing the causes of one. */
public final class Throwables {
    /** The longest chain that {@link #causeChain} returns. Causes can form a cycle, so a walk needs a bound. */
    private static final int MAX_CHAIN_LENGTH = 16;

    private Throwables() {}

    /** {@code error} and then its causes, outermost first, and at most {@value #MAX_CHAIN_LENGTH} in all. */
    public static List<Throwable> causeChain(Throwable error) {
        List<Throwable> chain = new ArrayList<>();
        for (Throwable link = error; link != null && chain.size() < MAX_CHAIN_LENGTH; link = link.getCause()) {
            chain.add(link);
        }
        return chain;
    }

    /**
     * Throws {@code error} as it is, even if it is checked. Use this only for an error that the caller's signature
     * already allows.
     */
    public static AssertionError rethrow(Throwable error) {
        throw Throwables.<RuntimeException>unchecked(error);
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
    private static <X extends Throwable> X unchecked(Throwable error) throws X {
        throw (X) error;
    }

    /**
     * Closes {@code resource} because of {@code error}, and returns that error with any failure of the close attached.
     * Try-with-resources does the same, but fails if it gets the same exception object twice. That happens in a full
     * heap, where the JVM throws one {@code OutOfMemoryError} again and again.
     */
    public static Throwable closeAfter(Throwable error, AutoCloseable resource) {
        try {
            resource.close();
            return error;
        } catch (Throwable ofClose) {
            return combine(error, ofClose);
        }
    }

    /** The first of two errors, with the second attached as suppressed. */
    public static Throwable combine(@Nullable Throwable first, Throwable next) {
        if (first == null) {
            return next;
        }
        if (first != next) {
            attach(first, List.of(next));
        }
        return first;
    }

    /**
     * Attaches each of {@code others} to {@code error} as suppressed, unless it is there already. An error that was
     * made with suppression off cannot hold them, so they are logged rather than dropped.
     */
    public static void attach(Throwable error, List<Throwable> others) {
        if (others.isEmpty()) {
            return;
        }
        Set<Throwable> present = Collections.newSetFromMap(new IdentityHashMap<>());
        present.add(error);
        present.add(error.getCause());
        Collections.addAll(present, error.getSuppressed());
        List<Throwable> added = others.stream().filter(present::add).toList();
        added.forEach(error::addSuppressed);
        if (error.getSuppressed().length == 0) {
            for (Throwable other : added) {
                PrintableLog.named("dev.motet")
                        .log(System.Logger.Level.ERROR, "A further error could not be attached to " + error, other);
            }
        }
    }
}
