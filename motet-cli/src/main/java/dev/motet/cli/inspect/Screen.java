package dev.motet.cli.inspect;

import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import dev.motet.trace.internal.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jline.utils.AttributedString;
import org.jline.utils.AttributedStyle;

/**
 * The part of the live view above its prompt: the loops, one page of the fiber tree, and the last reply. Only that page is
 * fetched, so the number of fibers does not matter here.
 */
final class Screen {
    private static final Set<String> COMMANDS_ON_A_FIBER = Set.of("stack", "lock", "cancel", "fail");
    private static final List<String> KEY_HELP = List.of(
            "Up, Down, PgUp, PgDn, Home and End choose a fiber; Enter shows its stack.",
            "Type 'help' for commands; without an ID they mean the chosen fiber.");

    private final InspectorClient client;
    private final Prompt prompt;

    private String filter = "";
    private int top;
    private int cursor;
    private int pageRows = 1;

    /** The fiber that was highlighted last, which the cursor follows as others come and go; empty if there is none. */
    private String chosen = "";

    private boolean moved;
    private List<String> breakpoints = List.of();
    private List<String> reply = KEY_HELP;
    private String lastStep = "";

    /** The reply has the whole screen, from line {@code replyTop}. */
    private boolean zoomed;

    private int replyTop;

    Screen(InspectorClient client) {
        this.client = client;
        this.prompt = new Prompt(client);
    }

    int pageRows() {
        return pageRows;
    }

    void move(int rows) {
        if (zoomed) {
            replyTop = Math.clamp((long) replyTop + rows, 0, Math.max(0, reply.size() - pageRows));
        } else {
            cursor = Math.clamp((long) cursor + rows, 0, Integer.MAX_VALUE / 2);
            moved = true;
            lastStep = "";
        }
    }

    void toggleZoom() {
        zoomed = !zoomed;
        replyTop = 0;
    }

    /** An empty line repeats a step, and otherwise shows the chosen fiber's stack. */
    void enter(String line) throws IOException {
        Prompt.Command command = Prompt.Command.of(!line.isBlank() ? line : lastStep.isEmpty() ? "stack" : lastStep);
        lastStep = command.verb().equals("step") ? "step " + command.argument() : "";
        zoomed = false;
        try {
            if (command.verb().equals("list")) {
                reply = List.of(Tables.fibers(client, 0, 0, command.argument()).summary());
                filter = command.argument();
                move(Integer.MIN_VALUE);
            } else if (command.argument().isEmpty() && COMMANDS_ON_A_FIBER.contains(command.verb())) {
                reply = prompt.run(new Prompt.Command(command.verb(), chosen));
            } else {
                reply = prompt.run(command);
            }
        } catch (Refusal refusal) {
            reply = List.of(String.valueOf(refusal.getMessage()));
        }
    }

    /** Fetches what there is to show, and lays it out in exactly {@code height} lines. */
    List<AttributedString> render(int width, int height) throws IOException, Refusal {
        Tables.Loops loops = Tables.loops(client);
        noteBreakpoints(loops.breakpoints());
        List<AttributedString> lines = new ArrayList<>();
        if (zoomed) {
            pageRows = Math.max(1, height - 1);
            lines.add(bar("Tab goes back to the tree", width));
            reply.stream().skip(replyTop).limit(pageRows).forEach(line -> lines.add(new AttributedString(line)));
        } else {
            lines.add(bar(loops.lines().getFirst(), width));
            lines.addAll(clip(loops.lines().subList(1, loops.lines().size()), height / 4, "loops; type 'loops'"));
            List<AttributedString> below = clip(reply, height * 9 / 20, "lines; Tab shows all");
            addTree(lines, width, height - lines.size() - below.size() - 1);
            lines.add(new AttributedString("-".repeat(width), AttributedStyle.DEFAULT.faint()));
            lines.addAll(below);
        }
        pad(lines, height);
        return lines.stream()
                .limit(height)
                .map(line -> line.columnSubSequence(0, width))
                .toList();
    }

    private void noteBreakpoints(List<String> now) throws IOException {
        for (String id : now) {
            if (!breakpoints.contains(id)) {
                enter("stack " + id);
                reply = new ArrayList<>(reply);
                reply.addFirst("Stopped at a breakpoint. Type 'resume' or 'step'.");
            }
        }
        breakpoints = now;
    }

    private void addTree(List<AttributedString> lines, int width, int height) throws IOException, Refusal {
        int end = lines.size() + height;
        pageRows = Math.clamp(height - 2, 1, Request.MOST_ROWS);
        Tables.Page page = Tables.fibers(client, top, pageRows, filter);
        int place = page.fibers().stream().map(Tables.FiberLine::id).toList().indexOf(chosen);
        cursor = Math.clamp(!moved && place >= 0 ? top + place : cursor, 0, Math.max(0, page.matching() - 1));
        moved = false;
        int wanted =
                Math.clamp(Math.clamp(top, cursor - pageRows + 1, cursor), 0, Math.max(0, page.matching() - pageRows));
        if (wanted != top) {
            top = wanted;
            page = Tables.fibers(client, top, pageRows, filter);
        }
        lines.add(new AttributedString(page.summary(), AttributedStyle.BOLD));
        lines.add(bar(Tables.FIBER_HEADING, width));
        chosen = "";
        int row = top;
        for (Tables.FiberLine fiber : page.fibers()) {
            boolean isChosen = row++ == cursor;
            chosen = isChosen ? fiber.id() : chosen;
            lines.add(
                    isChosen
                            ? new AttributedString(">" + fiber.text().substring(1), AttributedStyle.BOLD)
                            : new AttributedString(fiber.text()));
        }
        pad(lines, end);
    }

    private static List<AttributedString> clip(List<String> lines, int most, String what) {
        int shown = lines.size() <= most ? lines.size() : Math.max(0, most - 1);
        List<AttributedString> kept = new ArrayList<>();
        lines.subList(0, shown).forEach(line -> kept.add(new AttributedString(line)));
        if (shown < lines.size()) {
            kept.add(new AttributedString("(" + (lines.size() - shown) + " more " + what + ")"));
        }
        return kept;
    }

    private static AttributedString bar(String text, int width) {
        return new AttributedString(text + " ".repeat(Math.max(0, width - text.length())), AttributedStyle.INVERSE);
    }

    private static void pad(List<AttributedString> lines, int height) {
        while (lines.size() < height) {
            lines.add(AttributedString.EMPTY);
        }
    }
}
