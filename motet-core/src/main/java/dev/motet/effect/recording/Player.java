package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Handler;
import dev.motet.effect.ReplayException;
import dev.motet.effect.recording.Transcript.Exchange;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The handler that answers each effect from a transcript. Its monitor covers every field.
 *
 * <p>Answers that come at once change how fibers interleave, so order counts only within a fiber. A fiber that is new to
 * the replay takes the part of the earliest recorded fiber that began with the same effect.
 */
final class Player implements Handler<Effect<?>, @Nullable Object> {
    private static final int LONGEST_QUOTATION = 300;

    private final Path file;
    private final Codec codec;
    private final Transcript transcript;

    private final @Nullable Fiber<?> first = Fiber.current().orElse(null);
    private final Deque<Exchange> firstPart;
    private final Collection<Deque<Exchange>> parts;
    private final Map<Fiber<?>, Deque<Exchange>> taken = new HashMap<>();

    /** The parts that no fiber has taken, by their first effect, in order of appearance. */
    private final SequencedMap<String, Deque<Deque<Exchange>>> vacant = new LinkedHashMap<>();

    /** The first thing that went wrong, kept in case the code swallows it. */
    private @Nullable ReplayException broken;

    Player(Path file, Codec codec) throws IOException {
        this.file = file;
        this.codec = codec;
        transcript = Transcript.read(file);
        firstPart = new ArrayDeque<>();
        Map<Integer, Deque<Exchange>> byFiber = new HashMap<>(Map.of(1, firstPart));
        for (Exchange exchange : transcript.exchanges()) {
            Deque<Exchange> part = byFiber.computeIfAbsent(exchange.fiber(), _ -> new ArrayDeque<>(2));
            if (part.isEmpty() && exchange.fiber() != 1) {
                vacant.computeIfAbsent(exchange.effect(), _ -> new ArrayDeque<>(1))
                        .add(part);
            }
            part.add(exchange);
        }
        parts = byFiber.values();
    }

    @Override
    public @Nullable Object handle(Effect<?> effect) {
        Exchange exchange = next(Transcript.protect(codec.describe(effect)));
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
            failure = Failures.decode(exchange.result(), effect);
        } catch (Exception e) {
            ReplayException unreadable = fail("The outcome of " + place(exchange) + " cannot be read: " + e
                    + ". Replay with the codec and the classes that it was recorded with, or record it again.");
            unreadable.initCause(e);
            throw unreadable;
        }
        throw Throwables.rethrow(failure);
    }

    /** Only a handler outside knows where an escape leads, and with what value. Returns only if none takes it. */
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

    private synchronized Exchange next(String effect) {
        if (broken != null) {
            throw new ReplayException(Objects.requireNonNull(broken.getMessage()));
        }
        Deque<Exchange> part = partOfCaller(effect);
        Exchange expected = part == null ? null : part.peek();
        if (part != null && expected != null && expected.effect().equals(effect)) {
            return part.remove();
        }
        if (expected == null && !transcript.complete()) {
            throw cut(effect);
        }
        if (part == null && !vacant.isEmpty()) {
            expected = vacant.firstEntry().getValue().element().element();
        }
        if (expected == null) {
            throw fail("The replay of " + file + " diverged: the code performed " + brief(effect, 0) + ", and the"
                    + " recording has no more effects for this fiber. If the code has changed, record it again.");
        }
        int from = Math.max(
                0, Arrays.mismatch(effect.toCharArray(), expected.effect().toCharArray()) - 200);
        throw diverged(expected, from, "performed " + brief(effect, from));
    }

    private @Nullable Deque<Exchange> partOfCaller(String effect) {
        Fiber<?> fiber = Fiber.current().orElse(null);
        if (fiber == null || fiber == first) {
            return firstPart;
        }
        Deque<Deque<Exchange>> alike = taken.containsKey(fiber) ? null : vacant.get(effect);
        if (alike != null) {
            taken.put(fiber, alike.remove());
            if (alike.isEmpty()) {
                vacant.remove(effect);
            }
        }
        return taken.get(fiber);
    }

    /** What is wrong with the replay, now that the code has {@code ended}; null if nothing is. */
    synchronized @Nullable ReplayException finish(String ended) {
        if (broken == null) {
            Optional<Exchange> missed = parts.stream()
                    .flatMap(part -> Stream.ofNullable(part.peek()))
                    .min(Comparator.comparingInt(Exchange::number));
            if (missed.isPresent()) {
                return diverged(missed.get(), 0, ended + " without performing it");
            }
        }
        return broken;
    }

    boolean isComplete() {
        return transcript.complete();
    }

    private ReplayException diverged(Exchange expected, int from, String instead) {
        return fail("The replay diverged at " + place(expected) + ": the recording has "
                + brief(expected.effect(), from) + ", but the code " + instead + ". If the code has changed, record it"
                + " again; if not, it depends on something that it does not get through an effect.");
    }

    private ReplayException cut(String effect) {
        return fail(file + " is truncated after " + transcript.exchanges().size() + " effects. The code was replayed up"
                + " to the cut, and went on to perform " + brief(effect, 0) + ".");
    }

    private synchronized ReplayException fail(String message) {
        ReplayException failure = new ReplayException(message);
        broken = broken == null ? failure : broken;
        return failure;
    }

    private String place(Exchange exchange) {
        return "effect " + exchange.number() + " (" + file + ", line " + exchange.line() + ")";
    }

    private static String brief(String text, int from) {
        int to = Math.min(text.length(), from + LONGEST_QUOTATION);
        return (from > 0 ? "..." : "") + text.substring(from, to) + (to < text.length() ? "..." : "");
    }
}
