package dev.motet.kernel;

import dev.motet.fiber.Block;
import org.jspecify.annotations.Nullable;

/**
 * The scope around the work on one item of a parallel map. Which fiber takes an item is a matter of timing, but the
 * item's index is the same in every run, so a recording identifies the work by that.
 */
public final class ItemScope extends Scope {
    public final long index;
    private volatile boolean cutShort;

    private ItemScope(Strand strand, long index) {
        super(strand, Kind.ENCLOSES);
        this.index = index;
    }

    /**
     * Runs {@code block} in {@code context}, whatever earlier items did to the fiber's own context, and then ends the
     * fibers that the block spun.
     */
    public static <T extends @Nullable Object, X extends Exception> T run(
            long index, Context context, Block<T, X> block) throws X {
        ItemScope scope = new ItemScope(Strand.current(), index);
        try {
            return scope.<T, X>run(() -> context.run(block));
        } catch (Throwable e) {
            scope.cutShort = true;
            throw e;
        }
    }

    /** Whether it failed or was cancelled, so that later items never start. */
    public boolean wasCutShort() {
        return cutShort;
    }
}
