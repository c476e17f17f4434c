package dev.motet.cli.inspect;

import static java.util.stream.Collectors.joining;

import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import dev.motet.trace.internal.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The inspector's replies about loops and fibers, laid out in columns. */
final class Tables {
    private static final String LOOP_ROW = "%-13s %7s %6s %8s %6s %6s %6s  %s";
    private static final String FIBER_ROW = "%9s %4s  %-22s %s";

    static final String FIBER_HEADING = FIBER_ROW.formatted("ID", "LOOP", "FIBER", "STATE");

    /** A heading and a line for each loop, and the ids of the fibers that are at a breakpoint. */
    record Loops(List<String> lines, List<String> breakpoints) {}

    record FiberLine(String id, String text) {}

    /** Some of the {@code matching} fibers that there are to page through. */
    record Page(int matching, String summary, List<FiberLine> fibers) {}

    private Tables() {}

    static Loops loops(InspectorClient client) throws IOException, Refusal {
        List<List<String>> rows = client.ask("loops");
        List<String> lines = new ArrayList<>();
        lines.add(LOOP_ROW.formatted("LOOP", "FIBERS", "QUEUED", "SWITCHES", "POLLS", "IO", "STALLS", "STATE"));
        for (List<String> loop : ofKind("loop", rows)) {
            List<String> cells = new ArrayList<>(List.of(loop.get(1)));
            loop.subList(3, 9).forEach(count -> cells.add(brief(Long.parseLong(count))));
            cells.add(loop.get(2));
            lines.add(LOOP_ROW.formatted(cells.toArray()));
        }
        return new Loops(
                lines,
                ofKind("breakpoint", rows).stream().map(row -> row.get(1)).toList());
    }

    static Page fibers(InspectorClient client, int offset, int count, String filter) throws IOException, Refusal {
        List<List<String>> rows = client.ask("fibers " + offset + " " + count + " " + filter);
        List<String> total = ofKind("total", rows).getFirst();
        String summary = (filter.isEmpty() ? "" : grouped(total.get(2)) + " with \"" + filter + "\" of ")
                + grouped(total.get(1))
                + (total.get(1).equals("1") ? " fiber" : " fibers")
                + ofKind("group", rows).stream()
                        .map(group -> " | " + grouped(group.get(1)) + " " + group.get(2))
                        .collect(joining());
        List<FiberLine> fibers = new ArrayList<>();
        for (List<String> fiber : ofKind("fiber", rows)) {
            String name = Text.indent(Integer.parseInt(fiber.get(2))) + fiber.get(3);
            String loop = fiber.get(4).substring(fiber.get(4).lastIndexOf('-') + 1);
            fibers.add(new FiberLine(fiber.get(1), FIBER_ROW.formatted(fiber.get(1), loop, name, fiber.get(5))));
        }
        return new Page(Integer.parseInt(total.get(2)), summary, fibers);
    }

    private static List<List<String>> ofKind(String kind, List<List<String>> rows) {
        return rows.stream().filter(row -> row.getFirst().equals(kind)).toList();
    }

    /** At most six characters, so that the state still fits on a narrow terminal. */
    private static String brief(long count) {
        long shown = count;
        int unit = 0;
        for (; shown > (unit == 0 ? 999_999 : 99_999); unit++) {
            shown /= 1000;
        }
        return shown + List.of("", "k", "M", "G", "T", "P").get(unit);
    }

    private static String grouped(String number) {
        return String.format(Locale.ROOT, "%,d", Long.parseLong(number));
    }
}
