package dev.motet.effect.recording;

import dev.motet.effect.recording.Transcript.Exchange;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The exchanges that a replay has yet to use, and the choice of one for each effect. The player's monitor covers it.
 *
 * <p>Tasks may start their effects in another order than they did, so order counts only within a <i>part</i>: the
 * exchanges of one recorded task. The block's own task plays part 1. Another takes the earliest part that began with
 * the same effect, inside the same items. Fibers that share a queue may now divide the work differently, so a task
 * whose part does not go on as it does may move to any exchange that fits, but never back within one part.
 */
final class UnplayedExchanges {
    /** The position of one replaying task in the recording. */
    static final class Cursor {
        private final boolean first;
        private final String items;

        /** The last exchange that it took from each part. */
        private final Map<Integer, Exchange> taken = new HashMap<>(2);

        private @Nullable Exchange latest;

        Cursor(boolean first, String items) {
            this.first = first;
            this.items = items;
        }

        /** Whether it has yet to find its part. */
        boolean isNew() {
            return !first && latest == null;
        }

        private boolean mayTake(Exchange exchange) {
            Exchange last = taken.get(exchange.task());
            return last == null || last.number() < exchange.number();
        }
    }

    /** An index of exchanges in order, by their items and also by their text, which spares most look-ups a search. */
    private static final class Index {
        private final Map<List<String>, SequencedSet<Exchange>> sets = new HashMap<>();

        void add(Exchange exchange) {
            keysOf(exchange)
                    .forEach(key -> sets.computeIfAbsent(key, _ -> new LinkedHashSet<>(2))
                            .add(exchange));
        }

        void remove(Exchange exchange) {
            keysOf(exchange).map(this::under).forEach(set -> set.remove(exchange));
        }

        private static Stream<List<String>> keysOf(Exchange exchange) {
            return Stream.of(List.of(exchange.items()), List.of(exchange.items(), exchange.effect()));
        }

        Collection<Exchange> under(List<String> key) {
            return sets.getOrDefault(key, new LinkedHashSet<>());
        }

        @Nullable
        Exchange find(Cursor cursor, Description effect) {
            Exchange exact = firstOf(under(List.of(cursor.items, effect.text)), cursor::mayTake);
            return exact != null
                    ? exact
                    : firstOf(
                            under(List.of(cursor.items)),
                            each -> cursor.mayTake(each) && effect.matches(each.effect()));
        }
    }

    private final SequencedSet<Exchange> all;
    private final Map<Exchange, Exchange> successors = new HashMap<>();
    private final @Nullable Exchange startOfFirstPart;

    // The first exchange of each part, and all exchanges. Neither index holds part 1.
    private final Index starts = new Index();
    private final Index anywhere = new Index();

    UnplayedExchanges(List<Exchange> exchanges) {
        all = new LinkedHashSet<>(exchanges);
        Map<Integer, Exchange> lastOfPart = new HashMap<>();
        List<Exchange> beginnings = new ArrayList<>();
        for (Exchange exchange : exchanges) {
            Exchange before = lastOfPart.put(exchange.task(), exchange);
            if (before != null) {
                successors.put(before, exchange);
            } else if (exchange.task() != 1) {
                beginnings.add(exchange);
            }
            if (exchange.task() != 1) {
                anywhere.add(exchange);
            }
        }
        beginnings.sort(Comparator.comparingInt(Exchange::task)); // the file is in the order in which effects ended
        beginnings.forEach(starts::add);
        startOfFirstPart = firstOf(exchanges, exchange -> exchange.task() == 1);
    }

    /** The exchange that answers {@code effect}, which is now played; or null. */
    @Nullable
    Exchange take(Cursor cursor, Description effect) {
        Exchange found = nextInPart(cursor);
        if (found == null || !effect.matches(found.effect())) {
            found = cursor.isNew() ? starts.find(cursor, effect) : null;
        }
        if (found == null && !cursor.first) {
            found = anywhere.find(cursor, effect);
        }
        if (found != null) {
            all.remove(found);
            starts.remove(found);
            anywhere.remove(found);
            cursor.latest = found;
            cursor.taken.put(found.task(), found);
        }
        return found;
    }

    /** What the task was most likely meant to perform, for a message. */
    @Nullable
    Exchange expected(Cursor cursor) {
        return cursor.isNew() ? firstOf(starts.under(List.of(cursor.items)), _ -> true) : nextInPart(cursor);
    }

    private @Nullable Exchange nextInPart(Cursor cursor) {
        Exchange next = cursor.latest != null ? successors.get(cursor.latest) : cursor.first ? startOfFirstPart : null;
        return next != null && all.contains(next) ? next : null;
    }

    @Nullable
    Exchange earliest(Predicate<Exchange> test) {
        return firstOf(all, test);
    }

    private static @Nullable Exchange firstOf(Collection<Exchange> exchanges, Predicate<Exchange> test) {
        return exchanges.stream().filter(test).findFirst().orElse(null);
    }
}
