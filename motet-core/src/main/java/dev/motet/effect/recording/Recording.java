package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.ReplayException;
import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CancelSignals;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A file of the answers that a run got to its effects, from which the run can be replayed. An instance is immutable,
 * safe to share between threads, and holds nothing open between calls.
 *
 * {@snippet :
 * Recording recording = Recording.at(Path.of("checkout.recording"));
 * realHandlers.run(() -> recording.record(() -> checkout(cart)));   // once, against the world
 * recording.replay(() -> checkout(cart));                           // in a test, with no handlers
 * }
 *
 * <p>It covers the effects that leave the block, from the fibers that it spins too. Each fiber, and each item of a
 * parallel map, must perform its effects in the recorded order. Those that overlapped are answered in the order in
 * which they ended. The file holds every argument and answer as plain text, and a replay constructs the records and
 * exceptions that it names, so treat it as you would a log and a test's source.
 */
public final class Recording {
    static final System.Logger LOG = PrintableLog.named("dev.motet.effect");

    private final Path file;
    private final Codec codec;
    private final List<Class<?>> leftOut;

    private Recording(Path file, Codec codec, List<Class<?>> leftOut) {
        this.leftOut = leftOut;
        this.file = Objects.requireNonNull(file, "file");
        this.codec = Objects.requireNonNull(codec, "codec");
    }

    /** The recording in {@code file}, with the {@linkplain Codec#standard standard codec}. */
    public static Recording at(Path file) {
        return new Recording(file, Codec.standard(), List.of());
    }

    /** The same file, written and read with {@code codec}. */
    public Recording codec(Codec codec) {
        return new Recording(file, codec, leftOut);
    }

    /**
     * The same file, without the effects of {@code type}, such as {@code Log.Entry.class}, or the calls on that
     * service. So the code may change them freely. The file notes what was left out, so a replay needs no such call. If
     * a replay does make it, such effects are skipped in a file that has them. During a replay these effects go to the
     * handlers in force. If none answers one that needs no answer, it is dropped.
     *
     * @throws IllegalArgumentException unless {@code type} is an {@link Effect} or an interface
     */
    public Recording without(Class<?> type) {
        if (!Effect.class.isAssignableFrom(type) && !type.isInterface()) {
            throw new IllegalArgumentException(type.getName() + " is no effect and no service. Pass the class of the"
                    + " effect itself, such as Log.Entry.class, or the interface of a proxy.");
        }
        return new Recording(
                file, codec, Stream.concat(leftOut.stream(), Stream.of(type)).toList());
    }

    /**
     * Runs {@code block} under the handlers in force, and writes each effect and its answer or exception to the file as
     * it happens. If the process dies or the block is cancelled, what was written stands as a truncated recording. A
     * block that is left by an escape is recorded whole, unless a child fiber escapes without performing an effect.
     *
     * <p>Trouble with recording does not disturb the block. If an answer cannot be encoded or written, or the file
     * reaches 64 MiB, recording stops there, and the reason is thrown when the block has ended.
     *
     * @throws UncheckedIOException before the block runs, if the file cannot be created or exists and is not empty
     */
    public <T extends @Nullable Object, X extends Exception> T record(Block<T, X> block) throws X {
        Recorder recorder;
        try {
            recorder = new Recorder(
                    file, codec, leftOut.stream().map(Class::getName).toList());
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot record to " + e.getMessage(), e);
        }
        T value;
        try {
            value = Effects.handlers().otherwise(recorder).run(block);
        } catch (Throwable e) {
            RuntimeException trouble = recorder.finish(e);
            if (trouble != null) {
                e.addSuppressed(trouble);
            }
            throw e;
        }
        RuntimeException trouble = recorder.finish(null);
        if (trouble != null) {
            throw trouble;
        }
        return value;
    }

    /** Like {@link #record(Block)}, with no result. */
    public <X extends Exception> void record(Action<X> action) throws X {
        record(action.asBlock());
    }

    /**
     * Runs {@code block} and answers its effects from the file. An exception comes back with its class and {@linkplain
     * Codec#encodeFailure state}, or the replay is refused there. An effect that a timeout cancelled waits
     * to be cancelled again. Only an effect that escaped reaches the handlers in force, where it must escape again. If
     * the block is cancelled, the effects left over are not checked.
     *
     * @throws ReplayException if the file is not a valid recording; at the first effect that differs from it; if the
     *     block ends with effects left over; or if it goes past the end of a truncated file. A truncated file that is
     *     long enough only causes a warning
     * @throws UncheckedIOException if the file cannot be read
     */
    public <T extends @Nullable Object, X extends Exception> T replay(Block<T, X> block) throws X {
        Player player;
        try {
            player = new Player(file, codec, leftOut);
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot read the recording " + file + ": " + e, e);
        }
        T value;
        try {
            value = Effects.handlers().otherwise(player).run(block);
        } catch (Cancelled signal) {
            if (CancelSignals.isEscape(signal)) {
                conclude(player, "escaped", signal);
            }
            throw signal;
        } catch (Throwable e) {
            conclude(player, "threw " + e, e);
            throw e;
        }
        conclude(player, "returned", null);
        return value;
    }

    /** Like {@link #replay(Block)}, with no result. */
    public <X extends Exception> void replay(Action<X> action) throws X {
        replay(action.asBlock());
    }

    private void conclude(Player player, String ended, @Nullable Throwable thrown) {
        ReplayException wrong = player.finish(ended, thrown != null);
        if (wrong != null) {
            throw Throwables.rethrow(thrown == null ? wrong : Throwables.combine(wrong, thrown));
        }
        if (!player.isComplete()) {
            LOG.log(Level.WARNING, file + " is truncated, but the replayed code ended before it went past the cut");
        }
    }
}
