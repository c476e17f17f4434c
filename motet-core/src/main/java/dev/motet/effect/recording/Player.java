package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Handler;
import dev.motet.effect.ReplayException;
import dev.motet.effect.recording.Transcript.Exchange;
import dev.motet.fiber.Fibers;
import dev.motet.internal.RecordingHandler;
import dev.motet.internal.Throwables;
import dev.motet.kernel.ItemScope;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The effect handler of a replay, which answers each effect from a {@link Transcript}. Its monitor covers every field.
 */
final class Player implements Handler<Effect<?>, @Nullable Object>, RecordingHandler {
    private static final int MAX_QUOTED_CHARS = 300;

    private final Path file;
    private final Codec codec;
    private final Transcript transcript;

    private final LeftOut leftOut;
    private final UnplayedExchanges unplayed;
    private final AnswerOrder order;

    private final Performer first;
    private final UnplayedExchanges.Cursor ofFirst = new UnplayedExchanges.Cursor(true, "");
    private final Map<Object, UnplayedExchanges.Cursor> ofOthers = new WeakHashMap<>();

    /** The items of parallel maps that have performed an effect. */
    private final Set<ItemScope> items = new HashSet<>();

    /** The first thing that went wrong, kept in case the code swallows it. */
    private @Nullable ReplayException broken;

    /**
     * Reads the file. The {@code unwanted} types are left out as well as those that the file names, and what the file
     * holds of them is skipped.
     */
    Player(Path file, Codec codec, List<Class<?>> unwanted) throws IOException {
        this.file = file;
        this.codec = codec;
        transcript = Transcript.read(file);
        List<Class<?>> skipped = unwanted.stream()
                .filter(type -> !transcript.leftOut().contains(type.getName()))
                .toList();
        leftOut = LeftOut.of(
                Stream.concat(transcript.leftOut().stream(), skipped.stream().map(Class::getName))
                        .toList());
        List<Exchange> wanted = transcript.exchanges().stream()
                .filter(exchange -> skipped.stream().noneMatch(type -> LeftOut.describes(exchange.effect(), type)))
                .toList();
        unplayed = new UnplayedExchanges(wanted);
        order = new AnswerOrder(wanted);
        first = performer();
    }

    private Performer performer() {
        return transcript.version() == 1 ? Performer.currentFiber() : Performer.current();
    }

    @Override
    public @Nullable Object handle(Effect<?> effect) {
        if (leftOut.covers(effect)) {
            return LeftOut.perform(effect);
        }
        Exchange exchange = next(new Description(effect, codec), performer());
        order.awaitTurnOf(exchange);
        if (exchange.outcome() == Transcript.FAILED_UNWRITABLY) {
            throw fail("The replay cannot pass " + place(exchange) + ", which threw " + brief(exchange.result(), 0)
                    + ". Record it again with a Codec whose encodeFailure can write that.");
        }
        if (exchange.outcome() == Transcript.CANCELLED) {
            if (!transcript.complete()) {
                throw cut(exchange.effect()); // what cancelled it may have been outside the recorded block
            }
            Fibers.sleepForever();
        }
        if (exchange.outcome() == Transcript.ESCAPED) {
            throw escapeAgain(effect, exchange);
        }
        Throwable failure;
        try {
            if (exchange.outcome() == Transcript.ANSWERED) {
                return codec.decode(effect, Transcript.unprotect(exchange.result(), effect));
            }
            failure = codec.decodeFailure(effect, Transcript.unprotect(exchange.result(), effect));
        } catch (Exception e) {
            ReplayException unreadable = fail("The outcome of " + place(exchange) + " cannot be read: " + e
                    + ". Replay with the codec and the classes that it was recorded with, or record it again.");
            unreadable.initCause(e);
            throw unreadable;
        }
        throw Throwables.rethrow(failure);
    }

    /**
     * Performs an effect that escaped in the recorded run, since only a handler outside knows where the escape leads
     * and with what value. Returns an error to throw if no handler escapes.
     */
    private ReplayException escapeAgain(Effect<?> effect, Exchange exchange) {
        RuntimeException cause = null;
        try {
            Effects.perform(effect);
        } catch (RuntimeException e) {
            if (Unwinding.isCancellation(e)) {
                throw e;
            }
            cause = e;
        }
        ReplayException failure = fail(
                "The recorded run escaped at " + place(exchange) + ", " + brief(exchange.effect(), 0)
                        + ", but no handler around the replay does. Put the same escapeOn around replay as around record.");
        failure.initCause(cause);
        return failure;
    }

    private synchronized Exchange next(Description description, Performer performer) {
        if (broken != null) {
            throw new ReplayException(Objects.requireNonNull(broken.getMessage()));
        }
        items.addAll(performer.itemsWithin(first));
        UnplayedExchanges.Cursor cursor = performer.is(first)
                ? ofFirst
                : ofOthers.computeIfAbsent(
                        performer.task(), _ -> new UnplayedExchanges.Cursor(false, performer.labelWithin(first)));
        Exchange found = unplayed.take(cursor, description);
        if (found != null) {
            return found;
        }
        String effect = description.text;
        Exchange expected = unplayed.expected(cursor);
        if (!transcript.complete() && (expected == null || cursor.isNew())) {
            throw cut(effect);
        }
        if (expected == null) {
            throw fail("The replay of " + file + " diverged: the code performed " + brief(effect, 0) + ", and the"
                    + " recording has no more effects for this fiber. If the code has changed, record it again.");
        }
        int from = Math.max(
                0, Arrays.mismatch(effect.toCharArray(), expected.effect().toCharArray()) - 200);
        throw diverged(expected, from, "performed " + brief(effect, from));
    }

    /**
     * What is wrong with the replay, now that the code has {@code ended}; null if nothing is. When a parallel map fails, how many more
     * items start is a matter of time, so some that the recorded run got to may be left over.
     */
    synchronized @Nullable ReplayException finish(String ended, boolean byThrowing) {
        boolean mapWasCutShort = byThrowing || items.stream().anyMatch(ItemScope::wasCutShort);
        Exchange missed = unplayed.earliest(exchange -> exchange.items().isEmpty() || !mapWasCutShort);
        return broken == null && missed != null ? diverged(missed, 0, ended + " without performing it") : broken;
    }

    boolean isComplete() {
        return transcript.complete();
    }

    private ReplayException diverged(Exchange expected, int from, String instead) {
        return fail(
                "The replay diverged at " + place(expected) + ": the recording has "
                        + brief(expected.effect(), from) + ", but the code " + instead
                        + ". If the code has changed, record it"
                        + " again, or give a renamed component an @Alias; if not, it depends on something that it does not get through an effect.");
    }

    private ReplayException cut(String effect) {
        return fail(file + " is truncated after " + transcript.exchanges().size() + " effects. The code was replayed up"
                + " to the cut, and went on to perform " + brief(effect, 0) + ".");
    }

    private synchronized ReplayException fail(String message) {
        ReplayException failure = new ReplayException(message);
        broken = broken == null ? failure : broken;
        order.giveUp();
        return failure;
    }

    private String place(Exchange exchange) {
        return "effect " + exchange.number() + " (" + file + ", line " + exchange.line() + ")";
    }

    private static String brief(String text, int from) {
        int to = Math.min(text.length(), from + MAX_QUOTED_CHARS);
        return (from > 0 ? "..." : "") + text.substring(from, to) + (to < text.length() ? "..." : "");
    }
}
