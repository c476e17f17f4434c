package dev.motet.trace.internal;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fuzz.Inputs;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for the inspector's line protocol. Lines read the same whole and in pieces, a request is within its
 * limits or refused, and a reply keeps to its row.
 */
@NullMarked
public final class InspectorFuzzer {
    /** Below the real limit, so that short inputs reach it. */
    private static final int LONGEST = 100;

    private InspectorFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        List<String> lines = lines(List.of(input));
        same(lines, lines(Inputs.pieces(input)), "pieces do not matter");
        for (String line : lines) {
            try {
                if (Request.parse(line) instanceof Request.Fibers page) {
                    require(
                            page.offset() >= 0 && page.count() >= 0 && page.count() <= Request.MOST_ROWS,
                            "a page is bounded",
                            page);
                    search(page.filter());
                }
            } catch (Refusal refusal) {
                Peer peer = new Peer(List.of());
                Wire wire = new Wire(peer, LONGEST);
                wire.row("error", String.valueOf(refusal.getMessage()));
                wire.flush();
                String reply = peer.written.toString(UTF_8);
                require(reply.matches("error\t[^\\p{Cc}\\p{Zl}\\p{Zp}]+\n"), "a refusal is one printable row", reply);
            }
        }
    }

    private static void search(String filter) {
        Fibers.run(() -> Fibers.spin("a " + filter, () -> {
                    Fiber<?> named = Fiber.current().orElseThrow();
                    Snapshot snapshot = new Snapshot();
                    require(
                            snapshot.matching(filter).stream()
                                    .anyMatch(entry -> entry.fiber().id() == named.id()),
                            "a fiber is found by its name",
                            filter);
                    same(snapshot.size(), snapshot.matching("").size(), "a filter does not outlast its request");
                })
                .await());
    }

    private static List<String> lines(List<byte[]> pieces) throws IOException {
        Wire wire = new Wire(new Peer(pieces), LONGEST);
        List<String> lines = new ArrayList<>();
        try {
            for (String line = wire.readLine(); line != null; line = wire.readLine()) {
                require(line.length() <= LONGEST, "a line is bounded", line);
                lines.add(line);
            }
        } catch (ProtocolException tooLong) {
            lines.add("(too long)");
        }
        return lines;
    }
}
