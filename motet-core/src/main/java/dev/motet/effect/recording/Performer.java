package dev.motet.effect.recording;

import dev.motet.kernel.CallChain;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.ItemScope;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The task that performs an effect: a fiber, or the work on one item of a parallel map, whichever fiber took it. A
 * coroutine and a block on a thread pool count as the task that waits for them.
 *
 * @param task compared by identity; null on a plain thread
 * @param items those that the task is inside, outermost first
 */
record Performer(@Nullable Object task, List<ItemScope> items) {
    static Performer current() {
        Object task = null;
        List<ItemScope> items = new ArrayList<>();
        Set<Strand> seen = Collections.newSetFromMap(new IdentityHashMap<>()); // the chain can be a circle
        Scope owner = null;
        for (Strand strand = Strand.current(); strand != null && seen.add(strand); strand = CallChain.above(strand)) {
            for (Scope scope = owner != null ? owner : strand.top; scope != null; scope = scope.outer) {
                if (scope instanceof ItemScope item) {
                    task = task != null ? task : item;
                    items.add(item);
                }
            }
            owner = strand instanceof FiberStrand<?> fiber ? fiber.owner() : null;
            task = task == null && strand instanceof FiberStrand ? strand : task;
        }
        return new Performer(task, items.reversed());
    }

    /** The performer as version 1 of the format defined it, where only fibers were tasks. */
    static Performer currentFiber() {
        FiberStrand<?> fiber = Strand.current().fiber;
        return new Performer(fiber, List.of());
    }

    /** Whether this is the task that runs the recorded block, which is {@code first}'s. */
    boolean is(Performer first) {
        return task == null || task == first.task;
    }

    /** The items inside the recorded block. */
    List<ItemScope> itemsWithin(Performer first) {
        return items.subList(Math.min(first.items.size(), items.size()), items.size());
    }

    /** Their indexes, as in {@code 3.17}; empty if there are none. */
    String labelWithin(Performer first) {
        return itemsWithin(first).stream()
                .map(item -> Long.toString(item.index))
                .collect(Collectors.joining("."));
    }
}
