package dev.motet.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Draws the ratios of the performance page, so that the two cannot differ: for each work, Motet against its best peer. */
final class Chart {
    private static final Pattern ROW =
            Pattern.compile("(?m)^\\| ([^|]+) \\| [\\d.,]+ ([^|]+) \\| ([^|]+): [\\d.,]+ \\| ([\\d.]+) \\| [≥≤>]");
    private static final Set<String> LESS_IS_BETTER = Set.of("ns", "ms at p99");
    private static final Set<String> MORE_IS_BETTER =
            Set.of("per CPU-second", "items/ms", "round trips/ms", "tasks/ms", "jobs/s");
    private static final int LINE = 22;
    private static final int LEVEL = 700;
    private static final int PIXELS_PER_DOUBLING = 60;

    private record Bar(String label, double lead) {}

    private Chart() {}

    static void draw(Path page, Path picture) throws IOException {
        Map<String, Bar> bars = new LinkedHashMap<>();
        String text = Files.readString(page);
        // The rows from there on compare Motet with itself or with a floor, and not with a peer.
        ROW.matcher(text.substring(0, text.indexOf("\n## Effects"))).results().forEach(row -> {
            String unit = row.group(2);
            String peer = row.group(3).replace("`", "");
            if (LESS_IS_BETTER.contains(unit) || MORE_IS_BETTER.contains(unit)) {
                double ratio = Double.parseDouble(row.group(4));
                String work = row.group(1) + (unit.contains("p99") ? ", p99" : "");
                // Bare Netty is the floor that Motet stands on, so it has a bar of its own.
                bars.merge(
                        work + peer.equals("Netty"),
                        new Bar(work + ": " + peer, LESS_IS_BETTER.contains(unit) ? 1 / ratio : ratio),
                        (one, other) -> one.lead <= other.lead ? one : other);
            }
        });
        int height = (bars.size() + 2) * LINE;
        StringBuilder svg = new StringBuilder(String.format(Locale.ROOT, """
                <svg xmlns="http://www.w3.org/2000/svg" width="1000" height="%d" font-family="sans-serif" font-size="13">
                <rect width="100%%" height="100%%" fill="white"/>
                <text x="%d" y="16" text-anchor="middle" font-weight="bold">Motet's speed as a multiple of its best peer's (log scale)</text>
                """, height, LEVEL));
        int y = LINE + 6;
        for (Bar bar : bars.values()) {
            double length = Math.log(bar.lead) / Math.log(2) * PIXELS_PER_DOUBLING;
            svg.append(String.format(
                    Locale.ROOT,
                    """
                    <text x="8" y="%d">%s</text>
                    <rect x="%.1f" y="%d" width="%.1f" height="16" fill="%s"/>
                    <text x="%.1f" y="%d">%.2f</text>
                    """,
                    y + 13,
                    bar.label.replace("&", "&amp;").replace("<", "&lt;"),
                    LEVEL + Math.min(0, length),
                    y,
                    Math.abs(length),
                    length < 0 ? "#d55e00" : "#0072b2",
                    LEVEL + Math.max(0, length) + 5,
                    y + 13,
                    bar.lead));
            y += LINE;
        }
        svg.append(String.format(Locale.ROOT, "<path d=\"M%d %d V%d\" stroke=\"black\"/>\n</svg>\n", LEVEL, LINE, y));
        Files.writeString(picture, svg);
    }
}
