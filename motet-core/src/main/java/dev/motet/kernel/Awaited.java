package dev.motet.kernel;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A lock, a channel or the like, as a dump names it. Each has at most one, which its waits point to. */
public final class Awaited {
    /** For a thing that nobody holds, as a channel. */
    public static final Supplier<List<Strand>> NO_HOLDERS = List::of;

    private final String kind;
    private final Supplier<List<Strand>> holders;

    /** What the program calls it. */
    public volatile @Nullable String name;

    /** Any one of the {@code holders}, which any thread may ask for, can end a wait. */
    public Awaited(String kind, Supplier<List<Strand>> holders) {
        this.kind = kind;
        this.holders = holders;
    }

    public List<Strand> holders() {
        return holders.get();
    }

    @Override
    public String toString() {
        String given = name;
        return given != null ? kind + " \"" + given + '"' : kind + "@" + Integer.toHexString(hashCode());
    }
}
