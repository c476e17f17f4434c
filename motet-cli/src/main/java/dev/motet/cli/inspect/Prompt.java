package dev.motet.cli.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import dev.motet.trace.internal.Request;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;

/** The commands that a person types, in the live view or in a script. */
public final class Prompt {
    private static final String HELP = """
            list [TEXT]     the fibers, or those with TEXT in their name, id, loop or state
            loops           the loops and their statistics
            stack ID        what a fiber is doing, and where
            top             the fibers that have held their loops longest
            pause [LOOP]    stop every loop, or one, with its timers frozen
            resume [LOOP]   go on
            step [LOOP]     let one fiber run to its next switch point
            lock ID         let no other fiber of its loop run, until unlock
            cancel ID       unwind a fiber and end it quietly; 'fail ID' makes it fail instead
            quit            leave; every loop is resumed and unlocked""";

    /** A line as its first word and the rest. */
    record Command(String verb, String argument) {
        static Command of(String line) {
            String[] words = line.replace("\uFEFF", "").strip().split("\\s+", 2);
            return new Command(words[0], words.length > 1 ? words[1] : "");
        }

        boolean isQuit() {
            return List.of("quit", "exit", "q").contains(verb);
        }
    }

    private final InspectorClient client;

    public Prompt(InspectorClient client) {
        this.client = client;
    }

    /** Carries out a command a line until the end or {@code quit}, and tells whether none was refused. */
    public boolean runScript(InputStream in, PrintStream out) throws IOException {
        BufferedReader lines = new BufferedReader(new InputStreamReader(in, UTF_8));
        boolean clean = true;
        for (String line; (line = lines.readLine()) != null && !Command.of(line).isQuit(); out.flush()) {
            try {
                run(Command.of(line)).forEach(out::println);
            } catch (Refusal refusal) {
                out.println(refusal.getMessage());
                clean = false;
            }
        }
        return clean;
    }

    List<String> run(Command command) throws IOException, Refusal {
        return switch (command.verb) {
            case "" -> List.of();
            case "help", "?" -> HELP.lines().toList();
            case "loops" -> Tables.loops(client).lines();
            case "list" -> list(command.argument);
            default -> client.text(command.verb + " " + command.argument);
        };
    }

    private List<String> list(String filter) throws IOException, Refusal {
        Tables.Page page = Tables.fibers(client, 0, Request.MOST_ROWS, filter);
        List<String> lines = new ArrayList<>(List.of(page.summary(), Tables.FIBER_HEADING));
        page.fibers().forEach(fiber -> lines.add(fiber.text()));
        if (page.matching() > page.fibers().size()) {
            lines.add("These are the first " + page.fibers().size() + ". Narrow them with 'list TEXT', or use 'dump'.");
        }
        return lines;
    }
}
