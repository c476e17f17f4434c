package dev.motet.trace.internal;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The search for fibers that wait for each other. It is a depth-first walk with no recursion. */
public final class Cycles {
    private record Visit(FiberSnapshot fiber, Iterator<Long> needs) {}

    private final Map<Long, FiberSnapshot> unvisited = new HashMap<>();
    private final Deque<Visit> path = new ArrayDeque<>();

    /** Those on the path that are in no cycle so far. */
    private final Set<Long> open = new HashSet<>();

    private final List<List<FiberSnapshot>> found = new ArrayList<>();

    private Cycles() {}

    /**
     * The cycles among {@code fibers}. In each, a fiber waits for the next, and the last for the first. No fiber is in
     * two.
     */
    public static List<List<FiberSnapshot>> among(List<FiberSnapshot> fibers) {
        Cycles search = new Cycles();
        fibers.forEach(fiber -> search.unvisited.put(fiber.fiber().id(), fiber));
        fibers.forEach(fiber -> search.walkFrom(fiber.fiber().id()));
        return search.found;
    }

    private void walkFrom(long start) {
        enter(start);
        for (Visit visit; (visit = path.peek()) != null; ) {
            if (!visit.needs.hasNext()) {
                open.remove(path.pop().fiber.fiber().id());
                continue;
            }
            long needed = visit.needs.next();
            if (open.contains(needed)) {
                closeCycleAt(needed);
            } else {
                enter(needed);
            }
        }
    }

    private void enter(long id) {
        FiberSnapshot fiber = unvisited.remove(id);
        if (fiber != null) {
            open.add(id);
            path.push(new Visit(fiber, fiber.blockage().needs().iterator()));
        }
    }

    private void closeCycleAt(long id) {
        List<FiberSnapshot> cycle = new ArrayList<>();
        for (long member = -1; member != id; ) {
            FiberSnapshot fiber = path.pop().fiber;
            member = fiber.fiber().id();
            open.remove(member);
            cycle.add(fiber);
        }
        found.add(List.copyOf(cycle.reversed()));
    }
}
