package dev.motet.io.process;

import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One program of a command. If {@code errors} is null, where standard error goes is left to the method that runs the
 * command.
 */
record Stage(
        List<String> words,
        Path directory,
        List<Consumer<Map<String, String>>> environmentChanges,
        @Nullable Redirect errors,
        boolean merged) {
    private static final Pattern PLAIN = Pattern.compile("[\\p{L}\\p{N}_@%+=:,./-]+");
    private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

    /** How the JDK encodes arguments and variables on Unix, with "?" for what does not fit. */
    private static final Charset NATIVE = File.separatorChar == '/'
            ? Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"), StandardCharsets.UTF_8)
            : StandardCharsets.UTF_8;

    /** {@code what} names the text in the error, which should not show a variable's value. */
    static void checkEncodable(String text, String what) {
        if (!NATIVE.newEncoder().canEncode(text)) {
            throw new IllegalArgumentException(
                    "Cannot pass " + what + " to a program in " + NATIVE
                            + ", the encoding of this JVM's locale. Start the JVM with LC_ALL=C.UTF-8, and pass whole characters.");
        }
    }

    static Stage of(List<String> words) {
        if (words.isEmpty() || words.getFirst().isEmpty()) {
            throw new IllegalArgumentException("A command needs a program. Give its name or path as the first word.");
        }
        for (String word : words) {
            checkEncodable(word, quote(word));
            if (word.contains("\0")) {
                throw new IllegalArgumentException("No program can be given " + quote(word)
                        + ", which has a NUL character. Pass such data as its input.");
            }
        }
        return new Stage(List.copyOf(words), Path.of(""), List.of(), null, false);
    }

    Stage in(Path other) {
        return new Stage(words, other, environmentChanges, errors, merged);
    }

    Stage changing(Consumer<Map<String, String>> change) {
        List<Consumer<Map<String, String>>> changes = new ArrayList<>(environmentChanges);
        changes.add(change);
        return new Stage(words, directory, List.copyOf(changes), errors, merged);
    }

    Stage withErrors(@Nullable Redirect target, boolean merge) {
        return new Stage(words, directory, environmentChanges, target, merge);
    }

    /** Reads the file system, so call it off the loop. {@code launcher} goes before the program, and must exec it. */
    ProcessBuilder builder(List<String> launcher, Redirect defaultErrors) throws IOException {
        if (!Files.isDirectory(directory.toAbsolutePath())) {
            throw new IOException(
                    "there is no directory " + quote(directory.toString()) + ". Create it, or run it in another.");
        }
        ProcessBuilder builder = new ProcessBuilder()
                .directory(directory.toAbsolutePath().toFile())
                .redirectErrorStream(merged)
                .redirectError(merged ? Redirect.PIPE : Objects.requireNonNullElse(errors, defaultErrors));
        environmentChanges.forEach(change -> change.accept(builder.environment()));
        List<String> line = new ArrayList<>(launcher);
        // Windows has rules of its own, with file extensions, and no launcher to hide a failure.
        line.add(File.separatorChar == '/' ? locate(builder.environment()).toString() : words.getFirst());
        line.addAll(words.subList(1, words.size()));
        return builder.command(line);
    }

    private Path locate(Map<String, String> environment) throws IOException {
        String program = words.getFirst();
        boolean isPath = program.contains("/");
        String search = environment.getOrDefault("PATH", System.getenv().getOrDefault("PATH", "/usr/bin:/bin"));
        for (String place : isPath ? new String[] {""} : search.split(":", -1)) {
            Path file = directory.toAbsolutePath().resolve(place).resolve(program);
            if (Files.isRegularFile(file) && Files.isExecutable(file)) {
                return file;
            }
        }
        throw new IOException(
                isPath
                        ? quote(program) + " is no executable file. Check the path and its permissions."
                        : "there is no program " + quote(program) + " on the PATH. Install it or give its path"
                                + (program.contains(" ") ? ", and pass each argument on its own." : "."));
    }

    /** Keeps a word to one line and apart from its neighbours. */
    static String quote(String word) {
        if (PLAIN.matcher(word).matches()) {
            return word;
        }
        return '"' + escapeControls(word.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
    }

    static String escapeControls(String text) {
        return CONTROL.matcher(text)
                .replaceAll(match -> match.group().equals("\n")
                        ? "\\\\n"
                        : "\\\\u%04x".formatted((int) match.group().charAt(0)));
    }

    @Override
    public String toString() {
        return words.stream().map(Stage::quote).collect(Collectors.joining(" "));
    }
}
