package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.internal.Durations;
import dev.motet.io.Receiver;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A program with its arguments, or a pipeline of them, and how to run it. Immutable: each setting returns a new command,
 * which any number of fibers and threads may run.
 *
 * {@snippet :
 * String head = Command.of("git", "rev-parse", "HEAD").in(repository).text();
 * Command.of("tar", "-c", "docs").pipe(Command.of("gzip")).output(Redirect.to(archive)).run().check();
 * }
 *
 * <p>Unlike with a {@link ProcessBuilder}, no wait holds up a loop, and nothing outlives the call. If that is cancelled,
 * the program and all that it started get TERM, then KILL after the {@linkplain #grace grace period}, and the call
 * throws once they have gone. What a program leaves running when it exits is ended in the same way.
 */
public final class Command {
    private static final int LARGEST_CAPTURE = 1 << 30;

    final List<Stage> stages;
    final Input input;

    /** Where standard output goes. Null leaves that to the method that runs the command. */
    final @Nullable Redirect output;

    final Duration grace;
    private final int captureLimit;

    private Command(List<Stage> stages, Input input, @Nullable Redirect output, Duration grace, int captureLimit) {
        this.stages = stages;
        this.input = input;
        this.output = output;
        this.grace = grace;
        this.captureLimit = captureLimit;
    }

    /**
     * Runs {@code program}, a path or a name on the command's {@code PATH}. No shell takes part, so each argument arrives
     * as it is.
     *
     * @throws IllegalArgumentException if the program is empty, or any word has a NUL character or one that the JVM's
     *     locale cannot encode
     */
    public static Command of(String program, String... arguments) {
        return of(Stream.concat(Stream.of(program), Stream.of(arguments)).toList());
    }

    /** Like {@link #of(String, String...)}, with the program as the first word. */
    public static Command of(List<String> words) {
        return new Command(List.of(Stage.of(words)), Input.UNSET, null, Duration.ofSeconds(5), 64 << 20);
    }

    /**
     * Runs {@code script} with {@code /bin/sh}. Pass outside text as {@code arguments}, which the script reads as {@code
     * "$1"} and so on; text that is joined into the script runs as code.
     */
    public static Command shell(String script, String... arguments) {
        return of(Stream.concat(Stream.of("/bin/sh", "-c", script, "sh"), Stream.of(arguments))
                .toList());
    }

    /**
     * Feeds this command's output to {@code next}, through a pipe of the operating system. The pipeline has this one's
     * input, that one's output and capture limit, and the longer grace period. Later settings apply to every stage.
     *
     * @throws IllegalArgumentException if this command's output or that one's input is already set
     */
    public Command pipe(Command next) {
        if (output != null || !next.input.equals(Input.UNSET)) {
            throw new IllegalArgumentException("Cannot pipe " + this + " into " + next + ": an end of that pipe is"
                    + " redirected. Set input on the first command only, and output on the last.");
        }
        return new Command(
                Stream.concat(stages.stream(), next.stages.stream()).toList(),
                input,
                next.output,
                grace.compareTo(next.grace) > 0 ? grace : next.grace,
                next.captureLimit);
    }

    /** Sets the working directory, against which a relative path to the program is resolved too. */
    public Command in(Path directory) {
        Objects.requireNonNull(directory, "directory");
        return withStages(stage -> stage.in(directory));
    }

    /**
     * Sets an environment variable, or removes it if {@code value} is null. The rest are inherited.
     *
     * @throws IllegalArgumentException if the name is empty or has "=", or either has a NUL character or one that
     *     the JVM's locale cannot encode
     */
    public Command env(String name, @Nullable String value) {
        if (name.isEmpty() || name.contains("=") || name.contains("\0") || (value != null && value.contains("\0"))) {
            throw new IllegalArgumentException("Cannot set the environment variable " + Stage.quote(name)
                    + ". Give a name that is not empty and has no \"=\", and no NUL character in name or value.");
        }
        Stage.checkEncodable(name + "=" + value, "the variable " + Stage.quote(name));
        return withStages(stage -> stage.changing(
                value == null ? variables -> variables.remove(name) : variables -> variables.put(name, value)));
    }

    /** Removes every environment variable, inherited or set so far. Programs are still found on the JVM's PATH. */
    public Command clearEnv() {
        return withStages(stage -> stage.changing(Map::clear));
    }

    /** Feeds {@code text} as UTF-8. It is no error if the program does not read it all. */
    public Command input(String text) {
        return input(text.getBytes(UTF_8));
    }

    /** Feeds a copy of {@code bytes}. It is no error if the program does not read them all. */
    public Command input(byte[] bytes) {
        byte[] copy = bytes.clone();
        return withInput(new Input.Fed(() -> new ByteArrayInputStream(copy)));
    }

    /**
     * Feeds what {@code source} gives, and does not close it. It is read ahead of the program on a thread of its own,
     * which is interrupted when the program ends. If reading fails, the program is terminated, rather than told that its
     * input has ended, and the wait for it throws.
     */
    public Command input(InputStream source) {
        Objects.requireNonNull(source, "source");
        return withInput(new Input.Fed(() -> source));
    }

    /**
     * Takes input from a file or, with {@link Redirect#INHERIT}, from the JVM's own. The latter is for interactive
     * programs: they keep the terminal, at the price that processes which they orphan cannot be found and ended.
     *
     * @throws IllegalArgumentException if {@code source} is for writing
     */
    public Command input(Redirect source) {
        new ProcessBuilder().redirectInput(source); // checks the direction
        return withInput(source.equals(Redirect.PIPE) ? Input.UNSET : new Input.Redirected(source));
    }

    /**
     * Sends standard output to a file, to the JVM's own or nowhere.
     *
     * @throws IllegalArgumentException if {@code target} is for reading
     */
    public Command output(Redirect target) {
        new ProcessBuilder().redirectOutput(target); // checks the direction
        return new Command(stages, input, target, grace, captureLimit);
    }

    /** Like {@link #output}, for standard error. {@link Redirect#PIPE} makes it {@link Subprocess#stderr}. */
    public Command errors(Redirect target) {
        new ProcessBuilder().redirectError(target); // checks the direction
        return withStages(stage -> stage.withErrors(target, false));
    }

    /** Sends standard error wherever standard output goes, as {@code 2>&1} does. */
    public Command mergeErrors() {
        return withStages(stage -> stage.withErrors(null, true));
    }

    /** Sets the time between TERM and KILL. The default is 5 s. */
    public Command grace(Duration grace) {
        return new Command(stages, input, output, Duration.ofNanos(Durations.nanos(grace)), captureLimit);
    }

    /**
     * Sets how many bytes {@link #capture} and {@link #text} keep of each stream. The default is 64 MiB.
     *
     * @throws IllegalArgumentException if {@code bytes} is negative or over 1 GiB
     */
    public Command captureLimit(int bytes) {
        if (bytes < 0 || bytes > LARGEST_CAPTURE) {
            throw new IllegalArgumentException("Cannot capture " + bytes + " bytes. Pass from 0 to " + LARGEST_CAPTURE
                    + "; for more, read the output of start() as it comes.");
        }
        return new Command(stages, input, output, grace, bytes);
    }

    private Command withStages(UnaryOperator<Stage> change) {
        return new Command(stages.stream().map(change).toList(), input, output, grace, captureLimit);
    }

    private Command withInput(Input source) {
        return new Command(stages, source, output, grace, captureLimit);
    }

    /**
     * Runs the command to its end. Unless set, its input is empty and its output and errors go to the JVM's own. A status
     * other than 0 is no error until {@link Exit#check}.
     *
     * @throws IOException if it cannot be started, or reading its input fails
     * @throws IllegalStateException if a stream is redirected to a pipe, which nobody would read
     */
    public Exit run() throws IOException {
        refusePipe(output);
        stages.forEach(stage -> refusePipe(stage.errors()));
        try (Execution execution = Execution.start(this, Redirect.INHERIT, Redirect.INHERIT)) {
            Pumps.feed(execution, input);
            return execution.await();
        }
    }

    private void refusePipe(@Nullable Redirect target) {
        if (Redirect.PIPE.equals(target)) {
            throw new IllegalStateException(
                    "run() reads no pipe, so " + this + " would hang once it is full. Use capture() or start().");
        }
    }

    /**
     * Like {@link #run}, and collects output and errors. What is redirected elsewhere comes back empty. A cancelled call
     * returns nothing; to keep what came before a timeout, use {@link #forEachLine}.
     *
     * @throws IOException also if a stream passes the {@linkplain #captureLimit limit}; the command is then ended
     */
    public Capture capture() throws IOException {
        return collect(Redirect.PIPE);
    }

    /**
     * Like {@link #run}, and returns the output as UTF-8, without the line ends at its end, as {@code $(...)} does.
     *
     * @throws CommandFailedException if the status is not 0
     * @throws IOException also if the output passes the {@linkplain #captureLimit limit}
     */
    public String text() throws IOException {
        String text = collect(Redirect.INHERIT).check().stdout();
        int end = text.length();
        while (end > 0 && (text.charAt(end - 1) == '\n' || text.charAt(end - 1) == '\r')) {
            end--;
        }
        return text.substring(0, end);
    }

    /**
     * Like {@link #run}, and gives {@code receiver} each line of output and of errors, in the caller, as it comes. The lines of one
     * stream keep their order. A slow receiver holds the command back. A line of over 65,536 characters comes in parts.
     *
     * <p>If the caller is cancelled, as by a timeout, the command is ended, and the receiver gets its remaining output
     * before this throws: what was still on its way, what it wrote after TERM, and an unfinished line. If a call of the
     * receiver was itself cancelled, its line comes again. Those calls are shielded, for up to the grace period and 10
     * s. If the receiver throws, the command is ended and the rest is dropped.
     */
    public <X extends Exception> Exit forEachLine(Receiver<? super OutputLine, X> receiver) throws IOException, X {
        Objects.requireNonNull(receiver, "receiver");
        try (Execution execution = Execution.start(this, Redirect.PIPE, Redirect.PIPE);
                LineFeed lines = new LineFeed(execution)) {
            Pumps.feed(execution, input);
            return lines.deliver(receiver);
        }
    }

    private Capture collect(Redirect errors) throws IOException {
        try (Execution execution = Execution.start(this, Redirect.PIPE, errors)) {
            Pumps.feed(execution, input);
            Pumps.Collector stdout = new Pumps.Collector(execution, execution.outputs(), captureLimit);
            Pumps.Collector stderr = new Pumps.Collector(execution, execution.errors(), captureLimit);
            Exit exit = execution.await();
            return new Capture(exit, stdout.await(), stderr.await());
        }
    }

    /**
     * Starts the command, for the caller to talk to and close. Unless set, its input and output are pipes and its errors
     * go to the JVM's own. A cancelled call leaves no process.
     *
     * @throws IOException if it cannot be started
     */
    public Subprocess start() throws IOException {
        Execution execution = Execution.start(this, Redirect.PIPE, Redirect.INHERIT);
        try {
            return new Subprocess(execution, input);
        } catch (Throwable e) {
            execution.close();
            throw e;
        }
    }

    /** The programs and their arguments on one line, for people to read. */
    @Override
    public String toString() {
        return stages.stream().map(Stage::toString).collect(Collectors.joining(" | "));
    }
}
