package dev.motet.kernel;

import dev.motet.fiber.Block;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The work on one item of a parallel map. Which worker takes an item is a matter of timing, but its index is the same in
 * every run, so a recording knows the work by that.
 */
public final class ItemScope extends Scope {
    /**
     * Where a strand works.
     *
     * @param task the innermost item or fiber that it is, or that waits for it; null if there is none
     * @param items all those that it is inside, through its ancestors too, outermost first
     */
    public record Whereabouts(@Nullable Object task, List<ItemScope> items) {}

    public final long index;
    private volatile boolean cutShort;

    private ItemScope(Strand strand, long index) {
        super(strand, Kind.ENCLOSES);
        this.index = index;
    }

    /** Runs {@code block} in {@code context}, whatever earlier items did to the worker's, and ends the fibers that it spins. */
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

    /** Of {@code caller}, which is running. */
    public static Whereabouts whereabouts(Strand caller) {
        Object task = null;
        List<ItemScope> items = new ArrayList<>();
        Set<Strand> seen = Collections.newSetFromMap(new IdentityHashMap<>()); // the chain can be a circle
        Scope owner = null;
        for (Strand strand = caller; strand != null && seen.add(strand); strand = CallChain.above(strand)) {
            for (Scope scope = owner != null ? owner : strand.top; scope != null; scope = scope.outer) {
                if (scope instanceof ItemScope item) {
                    task = task != null ? task : item;
                    items.add(item);
                }
            }
            owner = strand instanceof FiberStrand<?> fiber ? fiber.owner() : null;
            task = task == null && strand instanceof FiberStrand ? strand : task;
        }
        return new Whereabouts(task, items.reversed());
    }
}
