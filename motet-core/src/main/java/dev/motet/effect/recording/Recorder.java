package dev.motet.effect.recording;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.effect.Effect;
import dev.motet.effect.EffectFailedException;
import dev.motet.effect.Effects;
import dev.motet.effect.Handler;
import dev.motet.fiber.Cancelled;
import dev.motet.internal.RecordingHandler;
import dev.motet.kernel.CancelSignals;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * The effect handler of a recording, which passes each effect outwards and writes down its outcome. Its monitor covers
 * the file.
 */
final class Recorder implements Handler<Effect<?>, @Nullable Object>, RecordingHandler {
    private final Path file;
    private final Codec codec;

    /**
     * The file. The stream is unbuffered, so that a crash loses nothing. It is not a channel, which a cancelled fiber's
     * interrupt would close.
     */
    private final OutputStream out;

    private final LeftOut leftOut;
    private final Performer first = Performer.current();

    /** The number of each other task, given as its first effect starts. */
    private final Map<Object, Integer> others = new WeakHashMap<>();

    private int tasks = 1;

    /** How many effects have begun, and how many have ended, in all. */
    private long events;

    private long size;
    private boolean closed;

    /** Whether an effect has escaped. If a child fiber performed it, the block learns of that as a cancellation. */
    private boolean escaped;

    /** Why recording stopped early. */
    private @Nullable RuntimeException broken;

    Recorder(Path file, Codec codec, List<String> leftOut) throws IOException {
        this.leftOut = LeftOut.of(leftOut);
        this.file = file;
        this.codec = codec;
        if (Files.exists(file) && Files.size(file) > 0) {
            throw new FileAlreadyExistsException(
                    file.toString(), null, "a recording replaces nothing. Delete the file, or choose another name.");
        }
        out = new FileOutputStream(file.toFile(), true);
        write(Transcript.HEADER + "\n");
        leftOut.forEach(name -> write(Transcript.WITHOUT + name + "\n"));
    }

    @Override
    public @Nullable Object handle(Effect<?> effect) {
        if (leftOut.covers(effect)) {
            return Effects.decline();
        }
        Question question = begin(describe(effect), Performer.current());
        Object answer;
        try {
            answer = Effects.perform(effect);
        } catch (Throwable e) {
            if (Unwinding.isCancellation(e)) {
                note(question, Transcript.CANCELLED, "");
            } else if (e instanceof Cancelled) {
                note(question, Transcript.ESCAPED, "");
            } else {
                noteFailure(
                        question,
                        effect,
                        e instanceof EffectFailedException ? Objects.requireNonNull(e.getCause()) : e);
            }
            throw e;
        }
        try {
            note(question, Transcript.ANSWERED, Transcript.protect(codec.encode(effect, answer)));
        } catch (Exception e) {
            stop(unencodable("the answer to " + question.effect, e));
        }
        return answer;
    }

    /** An effect that has started. */
    private record Question(int task, String items, String effect, long event) {}

    private synchronized Question begin(String effect, Performer performer) {
        int task = performer.is(first) ? 1 : others.computeIfAbsent(performer.task(), _ -> ++tasks);
        return new Question(task, performer.labelWithin(first), effect, ++events);
    }

    /**
     * Writes a handler's error. If that cannot be encoded, recording goes on, since the program is failing already, and
     * a replay will stop there.
     */
    private void noteFailure(Question question, Effect<?> effect, Throwable error) {
        try {
            note(question, Transcript.FAILED, Transcript.protect(codec.encodeFailure(effect, error)));
        } catch (Exception e) {
            String reason = "a " + error.getClass().getName() + " that could not be written: " + e.getMessage();
            note(question, Transcript.FAILED_UNWRITABLY, ValueWriter.quote(reason));
            Recording.LOG.log(
                    Level.WARNING,
                    file + " will not replay past " + reason + ". Pass a Codec whose encodeFailure can write it.");
        }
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

    private synchronized void note(Question question, char outcome, String result) {
        escaped |= outcome == Transcript.ESCAPED;
        boolean overlapped = events++ != question.event;
        write(Transcript.lines(question.task, question.items, overlapped, question.effect, outcome, result));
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
     * Closes the file, with its end mark unless the block was cancelled. {@code thrown} is what the block threw, or
     * null. Returns why the recording stopped early, if it did.
     */
    @Nullable
    RuntimeException finish(@Nullable Throwable thrown) {
        return close(
                thrown instanceof Cancelled
                        ? CancelSignals.isEscape(thrown)
                        : !(thrown instanceof CancellationException));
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
