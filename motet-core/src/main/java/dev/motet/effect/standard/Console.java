package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import java.io.PrintStream;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The effects that read and print lines, and their handlers. Every method is safe from any thread, and waits only if
 * its handler does.
 */
public final class Console {
    /** The effect of {@link #print} and {@link #println}. */
    public record Print(String text) implements Effect<@Nullable Void> {}

    /** The effect of {@link #printlnError}. The text includes its line feed. */
    public record PrintError(String text) implements Effect<@Nullable Void> {}

    /** The effect of {@link #readLine}. */
    public record ReadLine() implements Effect<Optional<String>> {}

    private Console() {}

    /** Prints {@code text}. */
    public static void print(String text) {
        perform(new Print(text));
    }

    /** Prints {@code text} and a line feed. */
    public static void println(String text) {
        print(text + "\n");
    }

    /** Prints {@code text} and a line feed to standard error. */
    public static void printlnError(String text) {
        perform(new PrintError(text + "\n"));
    }

    /** Prints {@code text}, with no line feed, and then reads a line as {@link #readLine} does. */
    public static Optional<String> prompt(String text) {
        print(text);
        return readLine();
    }

    /** The next line, without its ending; empty at the end of the input. */
    public static Optional<String> readLine() {
        return perform(new ReadLine());
    }

    /**
     * Handlers for the standard streams. A read is a wait: other fibers run meanwhile, and a cancelled one loses no
     * line. From the first read on, a thread reads ahead, so nothing else should use {@code System.in}. A line of over
     * 1,048,576 characters is skipped, and fails its read. Printing is not a wait: it works in a cancelled scope, and
     * holds the loop for as long as the stream blocks.
     */
    public static Handlers system() {
        return handlers()
                .on(ReadLine.class, read -> StandardInput.nextLine())
                .onVoid(Print.class, print -> write(System.out, print.text))
                .onVoid(PrintError.class, print -> write(System.err, print.text));
    }

    private static void write(PrintStream stream, String text) {
        stream.print(text);
        stream.flush();
    }

    /**
     * For tests: handlers that give out the lines of {@code input}, once, and add what is printed to {@code output},
     * under its monitor. Errors go there too, as on a terminal, unless you add a handler for {@link PrintError}.
     */
    public static Handlers scripted(String input, StringBuilder output) {
        Objects.requireNonNull(output, "output");
        Queue<String> lines = new ConcurrentLinkedQueue<>(input.lines().toList());
        return handlers()
                .on(ReadLine.class, read -> Optional.ofNullable(lines.poll()))
                .onVoid(Print.class, print -> append(output, print.text))
                .onVoid(PrintError.class, print -> append(output, print.text));
    }

    private static void append(StringBuilder output, String text) {
        synchronized (output) {
            output.append(text);
        }
    }
}
