package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/** Reading and printing lines as effects. Safe from any thread. */
public final class Console {
    /** The effect of {@link #print} and {@link #println}. */
    public record Print(String text) implements Effect<@Nullable Void> {}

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

    /** The next line, without its ending; empty at the end of the input. */
    public static Optional<String> readLine() {
        return perform(new ReadLine());
    }

    /**
     * Handlers for standard input and output. A read is a wait: other fibers run meanwhile, and a cancelled one loses no
     * line. From the first read on, a thread reads ahead, so nothing else should use {@code System.in}. A line of over
     * 1,048,576 characters is skipped, and fails its read.
     */
    public static Handlers system() {
        return handlers().on(ReadLine.class, read -> StandardInput.nextLine()).onVoid(Print.class, print -> {
            System.out.print(print.text);
            System.out.flush();
        });
    }

    /** For tests: handlers that give out the lines of {@code input}, once, and add what is printed to {@code output}. */
    public static Handlers scripted(String input, StringBuilder output) {
        Objects.requireNonNull(output, "output");
        Queue<String> lines = new ConcurrentLinkedQueue<>(input.lines().toList());
        return handlers()
                .on(ReadLine.class, read -> Optional.ofNullable(lines.poll()))
                .onVoid(Print.class, print -> {
                    synchronized (output) {
                        output.append(print.text);
                    }
                });
    }
}
