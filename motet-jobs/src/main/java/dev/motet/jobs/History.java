package dev.motet.jobs;

import dev.motet.fiber.Fiber;
import dev.motet.internal.Throwables;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The steps that earlier runs of a job have stored, and how far the current run has come through them. Steps are
 * matched by name, so the order in which child fibers reach theirs does not matter. Its monitor guards all fields, and
 * nothing waits under it.
 */
final class History {
    /** A step that a run has come to. {@code stored} is what an earlier run left of it. */
    record Place(String name, boolean sequential, @Nullable Entry stored) {}

    /** An exception that says that the job handler's code does not match the stored history. */
    static final class Mismatch extends Exception {
        private static final long serialVersionUID = 1;

        Mismatch(String reason) {
            super(reason);
        }
    }

    /** A step that threw. It becomes history only if the job goes on; if not, the next attempt runs it again. */
    private record Failure(Entry entry, Throwable thrown, Thread thread, Optional<Fiber<?>> fiber) {}

    /** A count of how often a name has been used, and by which fiber. */
    private record Use(int count, Thread thread) {}

    private static final int MAX_ENTRIES = 10_000;
    private static final long MAX_BYTES = 16 << 20;
    private static final int MAX_NAME_LENGTH = 700;
    private static final String NESTING_SEPARATOR = " > ";

    private final Map<String, Entry> stored = new HashMap<>();
    private final Set<String> toReplay = new LinkedHashSet<>();
    private final Map<String, Use> uses = new HashMap<>();
    private final Set<String> reached = new HashSet<>();
    private final Map<Thread, String> lastSteps = new HashMap<>();
    private final List<Failure> failures = new ArrayList<>();
    private final IdentityHashMap<Throwable, String> repeated = new IdentityHashMap<>();
    private int lastOrdinal;
    private long bytes;

    synchronized void begin(List<Entry> entries) {
        for (Entry entry : entries) {
            stored.put(entry.name(), entry);
            lastOrdinal = Math.max(lastOrdinal, entry.ordinal());
            bytes += entry.bytes();
            if (entry.sequential()) {
                toReplay.add(entry.name());
            }
        }
    }

    /** The next step of this name. A name that is used again gets a number, which is stable only within one fiber. */
    synchronized Place reach(Frame frame, String name) throws Mismatch {
        Place place = reach(frame, name.replace(">", ">>"), true);
        lastSteps.put(Thread.currentThread(), place.name);
        return place;
    }

    /**
     * The next pause. A child fiber's pause is named after that fiber's last step. If it has taken none, the pause is
     * named after its length, and so may be swapped with another of the same length.
     */
    synchronized Place reachPause(Frame frame, Duration duration) throws Mismatch {
        String last = lastSteps.get(Thread.currentThread());
        return frame.isOwnedByCaller()
                ? reach(frame, "pause", false)
                : reach(frame, last == null ? "pause for " + duration : "pause after " + last, false);
    }

    private Place reach(Frame frame, String name, boolean oneFiber) throws Mismatch {
        String base = frame.name.isEmpty() ? name : frame.name + NESTING_SEPARATOR + name;
        Use use = uses.getOrDefault(base, new Use(0, Thread.currentThread()));
        if (oneFiber && !use.thread.equals(Thread.currentThread())) {
            throw new Mismatch("Two fibers have a step \"" + base
                    + "\", and a later run could not tell them apart. Give each a name"
                    + " of its own, such as one with its item's id.");
        } else if (base.length() > MAX_NAME_LENGTH) {
            throw new Mismatch("The step \"" + base + "\" lies too deep: its full name may have " + MAX_NAME_LENGTH
                    + " characters.");
        }
        int count = use.count;
        String full;
        do {
            full = ++count == 1 ? base : base + " #" + count;
        } while (!reached.add(full));
        uses.put(base, new Use(count, use.thread));
        toReplay.remove(full);
        Place place = new Place(full, frame.isSequential(), stored.get(full));
        if (place.stored == null) {
            requireRoomFor(place);
        }
        return place;
    }

    private void requireRoomFor(Place place) throws Mismatch {
        if (place.sequential && !toReplay.isEmpty()) {
            throw new Mismatch(
                    "The handler came to a new step \"" + place.name + "\" where an earlier run took the step \""
                            + toReplay.iterator().next() + "\".");
        } else if (lastOrdinal >= MAX_ENTRIES || bytes >= MAX_BYTES) {
            throw new Mismatch("The step \"" + place.name + "\" is one too many: a history may have " + MAX_ENTRIES
                    + " steps and " + MAX_BYTES + " bytes. Split the work into several jobs.");
        }
    }

    /** A stored step of the handler's own fiber that this run has not come to. */
    synchronized Optional<String> notReplayed() {
        return toReplay.stream().findFirst();
    }

    synchronized Entry newEntry(Place place, Entry.Kind kind, byte @Nullable [] result, @Nullable Instant due) {
        Entry entry = new Entry(place.name, ++lastOrdinal, kind, place.sequential, result, due);
        count(entry);
        return entry;
    }

    synchronized void count(Entry entry) {
        bytes += entry.bytes();
    }

    synchronized void noteFailure(Place place, Entry.Kind kind, byte @Nullable [] result, Throwable thrown) {
        failures.add(new Failure(newEntry(place, kind, result, null), thrown, Thread.currentThread(), Fiber.current()));
    }

    /** Notes that every later run will get {@code failure} from {@code step} too. */
    synchronized void noteRepeated(Throwable failure, String step) {
        repeated.put(failure, step);
    }

    /** The step whose stored failure is {@code thrown} or one of its causes. */
    synchronized Optional<String> repeatedStepBehind(@Nullable Throwable thrown) {
        if (thrown == null) {
            return Optional.empty();
        }
        return Throwables.causeChain(thrown).stream()
                .flatMap(cause -> Stream.ofNullable(repeated.get(cause)))
                .findFirst();
    }

    /**
     * Removes and returns the failures that the caller has caught and continued after: its own, and for the handler
     * those of fibers that have ended.
     */
    synchronized List<Entry> takeSurvivedFailures(Frame frame) {
        List<Failure> survived = failures.stream()
                .filter(failure -> failure.thread.equals(Thread.currentThread())
                        || (frame.isSequential()
                                && failure.fiber.filter(Fiber::isAlive).isEmpty()))
                .toList();
        failures.removeAll(survived);
        survived.stream()
                .filter(failure -> failure.entry.kind() == Entry.Kind.FAILED)
                .forEach(failure -> noteRepeated(failure.thrown, failure.entry.name()));
        return survived.stream().map(Failure::entry).toList();
    }
}
