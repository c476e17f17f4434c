package dev.motet.bench;

import java.util.Locale;
import java.util.function.DoublePredicate;

/** The table of results, in Markdown. */
public final class Report {
    private static final String MISSED = ", **missed**";

    /** A bound on a ratio or a figure. */
    public record Target(String text, DoublePredicate isMetBy) {
        public static final Target NONE = new Target("", value -> true);

        public static Target atLeast(double bound) {
            return new Target("≥ " + format(bound), value -> value >= bound);
        }

        public static Target above(double bound) {
            return new Target("> " + format(bound), value -> value > bound);
        }

        public static Target atMost(double bound) {
            return new Target("≤ " + format(bound), value -> value <= bound);
        }

        String verdict(double value) {
            return text.isEmpty() ? "" : text + (isMetBy.test(value) ? ", met" : MISSED);
        }
    }

    private final StringBuilder rows = new StringBuilder();

    /** Motet beside a peer. The ratio is Motet's figure over the peer's, so the unit decides whether more is better. */
    public void ratio(String work, String unit, double motet, String peerName, double peer, Target target) {
        double ratio = motet / peer;
        row(
                work,
                format(motet) + " " + unit,
                peerName + ": " + format(peer),
                String.format(Locale.ROOT, "%.2f", ratio),
                target.verdict(ratio));
    }

    /** A figure that needs no peer. */
    public void figure(String work, String unit, double motet, Target target) {
        row(work, (format(motet) + " " + unit).strip(), "", "", target.verdict(motet));
    }

    boolean hasMisses() {
        return rows.indexOf(MISSED) >= 0;
    }

    private void row(String... cells) {
        rows.append("| ").append(String.join(" | ", cells)).append(" |\n");
    }

    private static String format(double value) {
        return String.format(Locale.ROOT, value >= 100 || value == Math.rint(value) ? "%,.0f" : "%.2f", value);
    }

    @Override
    public String toString() {
        return "\n| Work | Motet | Peer | Motet ÷ peer | Target |\n|---|---|---|---|---|\n" + rows;
    }
}
