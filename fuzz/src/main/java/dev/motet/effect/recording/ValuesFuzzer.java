package dev.motet.effect.recording;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.effect.Effect;
import java.time.DateTimeException;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * A fuzz target for the codec of recorded values. What the standard codec reads, it writes on one line and reads again
 * to the same effect.
 */
@NullMarked
public final class ValuesFuzzer {
    /** An effect that the seed inputs name. */
    record Ask(int number, @Nullable Object any) implements Effect<Object> {}

    private static final Ask ASK = new Ask(0, null);

    private ValuesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws ReflectiveOperationException {
        String text = new String(input, UTF_8);
        same(text, ValueReader.read(ValueWriter.encode(text), ASK), "a string comes back");
        String line = Transcript.protect(text);
        require(line.lines().count() <= 1, "a codec's text stays on its line", line);
        same(text, Transcript.unprotect(line.strip(), ASK), "a codec's text comes back");

        Object value;
        try {
            value = ValueReader.read(text, ASK);
        } catch (IllegalArgumentException | DateTimeException | ReflectiveOperationException refused) {
            return;
        }
        String written = ValueWriter.encode(value);
        require(written.codePoints().noneMatch(Character::isISOControl), "a value is printable", written);
        same(written, ValueWriter.encode(ValueReader.read(written, ASK)), "a value comes back");
    }
}
