package dev.motet.trace.internal;

import dev.motet.internal.Printable;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The writer of a fiber dump for people to read. It shows any cycles, then the tree with similar fibers shown once, and
 * then the fibers that held a loop longest.
 */
public final class TextDump {
    /** Fewer than this are as easy to read one by one. */
    private static final int MIN_GROUP_SIZE = 3;

    private static final int NAMES_IN_A_GROUP = 3;
    private static final int BUSIEST_SHOWN = 5;

    /** Less than this is a few samples, and says nothing. */
    private static final Duration MIN_LOOP_TIME_SHOWN = Duration.ofMillis(100);

    private final StringBuilder text = new StringBuilder();
    private final Map<Long, List<FiberSnapshot>> children = new HashMap<>();

    /**
     * The ids of the fibers that others are shown to wait for. A reader will look those up, so they are never grouped.
     */
    private final Set<Long> named = new HashSet<>();

    private TextDump() {}

    public static String of(List<FiberSnapshot> fibers) {
        TextDump dump = new TextDump();
        List<List<FiberSnapshot>> cycles = Cycles.among(fibers);
        for (List<FiberSnapshot> cycle : cycles) {
            describe(cycle).forEach(dump::line);
            dump.line("");
            cycle.forEach(member -> dump.named.add(member.fiber().id()));
        }
        dump.addTree(fibers);
        List<String> busiest = busiest(fibers, BUSIEST_SHOWN, MIN_LOOP_TIME_SHOWN);
        if (!busiest.isEmpty()) {
            dump.line("");
            busiest.forEach(dump::line);
        }
        return dump.text.toString();
    }

    static List<String> describe(List<FiberSnapshot> cycle) {
        List<String> lines =
                new ArrayList<>(List.of("A cycle of waits, each for the next and the last for the first:"));
        cycle.forEach(member -> lines.add("  " + Text.headline(member)));
        return lines;
    }

    /** A heading and a line for each; nothing if no fiber has held a loop for {@code least}. */
    static List<String> busiest(List<FiberSnapshot> fibers, int most, Duration least) {
        List<String> lines = fibers.stream()
                .filter(fiber ->
                        fiber.loopTime().isPositive() && fiber.loopTime().compareTo(least) >= 0)
                .sorted(Comparator.comparing(FiberSnapshot::loopTime).reversed())
                .limit(most)
                .map(fiber -> "  " + Printable.of(Text.identity(fiber)) + ": " + Text.roughly(fiber.loopTime())
                        + ", longest turn " + Text.roughly(fiber.longestTurn()))
                .collect(Collectors.toCollection(ArrayList::new));
        if (!lines.isEmpty()) {
            lines.addFirst("Most time on a loop:");
        }
        return lines;
    }

    /** The children of a group's fibers are shown under it together, and so are grouped in turn. */
    private void addTree(List<FiberSnapshot> fibers) {
        for (FiberSnapshot fiber : fibers) {
            children.computeIfAbsent(fiber.depth() == 0 ? 0 : fiber.parentId(), _ -> new ArrayList<>())
                    .add(fiber);
            fiber.blockage().holders().forEach(holder -> named.add(holder.id()));
        }
        Deque<List<FiberSnapshot>> due = new ArrayDeque<>(group(children.getOrDefault(0L, List.of())));
        for (List<FiberSnapshot> group; (group = due.poll()) != null; ) {
            FiberSnapshot first = group.getFirst();
            String indent = Text.indent(first.depth());
            line(indent + (group.size() == 1 ? Text.headline(first) : headline(group)));
            first.stack().forEach(frame -> line(indent + Text.frame(frame)));
            List<FiberSnapshot> below = group.stream()
                    .flatMap(parent -> children.getOrDefault(parent.fiber().id(), List.of()).stream())
                    .toList();
            group(below).reversed().forEach(due::addFirst);
        }
    }

    /** Groups similar siblings, in the order of each group's oldest fiber. */
    private List<List<FiberSnapshot>> group(List<FiberSnapshot> siblings) {
        Map<Object, List<FiberSnapshot>> alike = new HashMap<>();
        List<List<FiberSnapshot>> peersOfEach = new ArrayList<>(siblings.size());
        for (FiberSnapshot fiber : siblings) {
            List<FiberSnapshot> peers = alike.computeIfAbsent(likeness(fiber), _ -> new ArrayList<>(1));
            peers.add(fiber);
            peersOfEach.add(peers);
        }
        List<List<FiberSnapshot>> groups = new ArrayList<>();
        for (int i = 0; i < siblings.size(); i++) {
            FiberSnapshot fiber = siblings.get(i);
            List<FiberSnapshot> peers = peersOfEach.get(i);
            if (peers.size() < MIN_GROUP_SIZE) {
                groups.add(List.of(fiber));
            } else if (peers.getFirst().fiber() == fiber.fiber()) {
                groups.add(peers);
            }
        }
        return groups;
    }

    private Object likeness(FiberSnapshot fiber) {
        return named.contains(fiber.fiber().id())
                ? fiber.fiber().id()
                : List.of(
                        Text.activity(fiber),
                        fiber.cancelled(),
                        fiber.blockage().holders(),
                        fiber.stack());
    }

    private static String headline(List<FiberSnapshot> group) {
        FiberSnapshot first = group.getFirst();
        String names = group.stream()
                .limit(NAMES_IN_A_GROUP)
                .map(fiber -> fiber.name() + " #" + fiber.fiber().id())
                .collect(Collectors.joining(", ", " fibers (", group.size() > NAMES_IN_A_GROUP ? ", ...)" : ")"));
        boolean sameThing = group.stream()
                .allMatch(fiber ->
                        fiber.blockage().thing().equals(first.blockage().thing()));
        return Printable.of(group.size() + names + ": each " + Text.activity(first)
                + Text.obstacle(
                        sameThing ? first.blockage().thing() : Optional.empty(),
                        first.blockage().holders())
                + group.stream()
                        .flatMap(fiber -> fiber.waited().stream())
                        .max(Comparator.naturalOrder())
                        .map(longest -> ", waited up to " + Text.roughly(longest))
                        .orElse("")
                + (first.cancelled() ? ", cancelled" : ""));
    }

    private void line(String line) {
        text.append(line).append('\n');
    }
}
