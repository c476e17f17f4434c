package dev.motet.kernel;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The description of a lock, a channel or a similar object, for fiber dumps: its kind, its name and who holds it. Each
 * such object has at most one, and the waits on that object point to it.
 */
public final class WaitTarget {
    /** The holders of a thing that nobody holds, such as a channel. */
    public static final Supplier<List<Strand>> NO_HOLDERS = List::of;

    private final String kind;
    private final Supplier<List<Strand>> holders;

    /** The name that the program gave it, if any. */
    public volatile @Nullable String name;

    /** Any thread may call {@code holders}. Any one of the strands that it returns can end a wait. */
    public WaitTarget(String kind, Supplier<List<Strand>> holders) {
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
