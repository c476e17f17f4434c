package dev.motet.effect.recording;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Handler;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fiber;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/** The handler that passes each effect outwards and writes down what came of it. Its monitor covers the file. */
final class Recorder implements Handler<Effect<?>, @Nullable Object> {
    private final Path file;
    private final Codec codec;

    /** Unbuffered, so that a crash loses nothing; and no channel, which a cancelled fiber's interrupt would close. */
    private final OutputStream out;

    private final @Nullable Fiber<?> first = Fiber.current().orElse(null);
    private final Map<Fiber<?>, Integer> others = new WeakHashMap<>();
    private int fibers = 1;
    private long size;
    private boolean closed;

    /** An effect has escaped. If a child fiber performed it, the block learns of that as a cancellation. */
    private boolean escaped;

    /** Why recording stopped early. */
    private @Nullable RuntimeException broken;

    Recorder(Path file, Codec codec) throws IOException {
        this.file = file;
        this.codec = codec;
        if (Files.exists(file) && Files.size(file) > 0) {
            throw new FileAlreadyExistsException(
                    file.toString(), null, "a recording replaces nothing. Delete the file, or choose another name.");
        }
        out = new FileOutputStream(file.toFile(), true);
        write(Transcript.HEADER + "\n");
    }

    @Override
    public @Nullable Object handle(Effect<?> effect) {
        String description = describe(effect);
        Object answer;
        try {
            answer = Effects.perform(effect);
        } catch (Throwable e) {
            if (Unwinding.isCancellation(e)) {
                note(description, Transcript.CANCELLED, "");
            } else if (e instanceof Cancelled) {
                note(description, Transcript.ESCAPED, "");
            } else {
                note(description, Transcript.FAILED, Failures.encode(e));
            }
            throw e;
        }
        try {
            note(description, Transcript.ANSWERED, Transcript.protect(codec.encode(effect, answer)));
        } catch (Exception e) {
            stop(unencodable("the answer to " + description, e));
        }
        return answer;
    }

    private String describe(Effect<?> effect) {
        try {
            return Transcript.protect(codec.describe(effect));
        } catch (RuntimeException e) {
            stop(unencodable("an effect of " + effect.getClass(), e));
            return "";
        }
    }

    private IllegalStateException unencodable(String what, Exception cause) {
        return new IllegalStateException(
                "The recording " + file + " stops before " + what + ": " + cause.getMessage()
                        + ". Pass a Codec that can write it to Recording.codec(...).",
                cause);
    }

    private synchronized void note(String effect, char outcome, String result) {
        Fiber<?> fiber = Fiber.current().orElse(null);
        int number = fiber == null || fiber == first ? 1 : others.computeIfAbsent(fiber, _ -> ++fibers);
        escaped |= outcome == Transcript.ESCAPED;
        write(Transcript.lines(number, effect, outcome, result));
    }

    private synchronized void write(String lines) {
        if (closed || broken != null) {
            return;
        }
        byte[] bytes = lines.getBytes(UTF_8);
        size += bytes.length;
        try {
            if (size > Transcript.MAX_BYTES) {
                throw new IOException("the limit is " + (Transcript.MAX_BYTES >> 20) + " MiB. Record a shorter run");
            }
            out.write(bytes);
        } catch (IOException e) {
            stop(new UncheckedIOException("The recording " + file + " stops early: " + e.getMessage(), e));
        }
    }

    private synchronized void stop(RuntimeException reason) {
        if (broken == null) {
            broken = reason;
        }
    }

    /**
     * Closes the file, with its end mark unless the block was cancelled. It has thrown {@code thrown} if that is not null.
     * Returns why the recording stopped early, if it did.
     */
    @Nullable
    RuntimeException finish(@Nullable Throwable thrown) {
        return close(
                thrown instanceof Cancelled ? Unwinding.isEscape(thrown) : !(thrown instanceof CancellationException));
    }

    private synchronized @Nullable RuntimeException close(boolean ranItsCourse) {
        if (ranItsCourse || escaped) {
            write(Transcript.END + "\n");
        }
        closed = true;
        try {
            out.close();
        } catch (IOException e) {
            stop(new UncheckedIOException("The recording " + file + " could not be closed", e));
        }
        return broken;
    }
}
