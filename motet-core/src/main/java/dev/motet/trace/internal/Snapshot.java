package dev.motet.trace.internal;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import dev.motet.fiber.Fiber;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * A dump of all fiber trees without their stacks. It is kept for a moment so that paging through a large one does not
 * walk it again each time.
 */
final class Snapshot {
    private static final long MIN_LIFE_NANOS = 200_000_000;

    /** A snapshot lasts this many times as long as it took, which bounds the share of a core that watching costs. */
    private static final int LIFE_PER_COST = 10;

    private static final int MAX_GROUPS = 5;

    private final List<FiberSnapshot> entries;
    private final long staleAt;

    /** For each fiber that is in a cycle of waits, by its id. */
    private final Map<Long, List<FiberSnapshot>> cycles = new HashMap<>();

    // What was last asked for.
    private String filter = "";
    private List<FiberSnapshot> matches;
    private List<Map.Entry<String, Long>> groups;

    Snapshot() {
        long start = System.nanoTime();
        entries = FiberDumper.of(LoopRegistry.roots(), true, false);
        Cycles.among(entries)
                .forEach(cycle ->
                        cycle.forEach(member -> cycles.put(member.fiber().id(), cycle)));
        matches = entries;
        groups = group(entries);
        long end = System.nanoTime();
        staleAt = end + Math.max(MIN_LIFE_NANOS, (end - start) * LIFE_PER_COST);
    }

    boolean isStale() {
        return System.nanoTime() - staleAt > 0;
    }

    List<FiberSnapshot> entries() {
        return entries;
    }

    /** The cycle of waits that {@code fiber} is in, or an empty list. */
    List<FiberSnapshot> cycleOf(Fiber<?> fiber) {
        return cycles.getOrDefault(fiber.id(), List.of());
    }

    /** A fiber's status, with a cycle first, where a narrow terminal still shows it. */
    String statusOf(FiberSnapshot entry) {
        return markCycle(entry, Text.status(entry));
    }

    private String markCycle(FiberSnapshot entry, String text) {
        return cycleOf(entry.fiber()).isEmpty() ? text : "in a cycle, " + text;
    }

    int size() {
        return entries.size();
    }

    Optional<Fiber<?>> find(long id) {
        return entries.stream()
                .<Fiber<?>>map(FiberSnapshot::fiber)
                .filter(fiber -> fiber.id() == id && fiber.isAlive())
                .findFirst();
    }

    /** The fibers that have {@code text} in their name, id, loop, activity, or lock or channel, in any case. */
    List<FiberSnapshot> matching(String text) {
        if (!text.equals(filter)) {
            String wanted = text.toLowerCase(Locale.ROOT);
            filter = text;
            matches = entries.stream()
                    .filter(entry -> searchable(entry).contains(wanted))
                    .toList();
            groups = group(matches);
        }
        return matches;
    }

    /** The commonest activities among the last matches, and how many fibers are at each. */
    List<Map.Entry<String, Long>> groups() {
        return groups;
    }

    private String searchable(FiberSnapshot entry) {
        return (entry.name() + " #" + entry.fiber().id() + " " + entry.loop().orElse("") + " "
                        + markCycle(entry, Text.activity(entry))
                        + " " + entry.blockage().resource().orElse(""))
                .toLowerCase(Locale.ROOT);
    }

    private List<Map.Entry<String, Long>> group(List<FiberSnapshot> entries) {
        return entries.stream()
                .collect(groupingBy((FiberSnapshot entry) -> markCycle(entry, Text.activity(entry)), counting()))
                .entrySet()
                .stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry::getKey))
                .limit(MAX_GROUPS)
                .toList();
    }
}
