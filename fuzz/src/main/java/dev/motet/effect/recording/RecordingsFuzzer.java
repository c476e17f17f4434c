package dev.motet.effect.recording;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.ReplayException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.logging.LogManager;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for files of recorded effects. A file is refused with a {@link ReplayException} or replays, and a file
 * that is cut holds a prefix of the whole.
 */
@NullMarked
public final class RecordingsFuzzer {
    private record Ask() implements Effect<Object> {}

    private static final Path FILE = Path.of(
            System.getProperty("java.io.tmpdir"), ProcessHandle.current().pid() + ".recording");

    static {
        LogManager.getLogManager().reset();
    }

    private RecordingsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Transcript whole;
        try {
            whole = read(input);
        } catch (ReplayException refused) {
            return;
        }
        StringBuilder text = new StringBuilder(Transcript.HEADER + "\n");
        contents(whole).forEach(text::append);
        byte[] written = text.append(Transcript.END).toString().getBytes(UTF_8);
        same(contents(whole), contents(read(written)), "a transcript comes back");
        Transcript cut = read(Arrays.copyOf(written, Math.floorMod(Arrays.hashCode(input), written.length)));
        require(!cut.complete(), "a cut is noticed", cut);
        same(contents(whole).subList(0, cut.exchanges().size()), contents(cut), "a cut leaves whole exchanges");

        // An effect that was cancelled waits to be cancelled again, and one that overlapped waits for others.
        if (whole.exchanges().stream().noneMatch(each -> each.outcome() == Transcript.CANCELLED || each.overlapped())) {
            Files.write(FILE, input);
            replay(whole);
        }
    }

    private static void replay(Transcript whole) {
        try {
            Recording.at(FILE).replay(() -> whole.exchanges().forEach(RecordingsFuzzer::perform));
        } catch (ReplayException refused) {
            require(
                    String.valueOf(refused.getMessage()).contains(FILE.toString()),
                    "a refusal names the file",
                    refused);
        }
    }

    private static void perform(Transcript.Exchange exchange) {
        try {
            Effects.perform(new Ask());
        } catch (ReplayException refused) {
            throw refused;
        } catch (Throwable thrown) {
            if (exchange.outcome() != Transcript.FAILED) {
                throw new AssertionError("Broken: only a recorded failure is thrown", thrown);
            }
        }
    }

    private static Transcript read(byte[] bytes) throws IOException {
        return Transcript.read(Files.write(FILE, bytes));
    }

    private static List<String> contents(Transcript transcript) {
        return transcript.exchanges().stream()
                .map(each -> Transcript.lines(
                        each.task(), each.items(), each.overlapped(), each.effect(), each.outcome(), each.result()))
                .toList();
    }
}
