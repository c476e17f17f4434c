package dev.motet.fiber;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Locale;

/** The last events of a simulation. They become text only if somebody asks. */
final class EventLog {
    private record Event(long time, String who, String verb, String object) {
        String line() {
            return String.format(
                    Locale.ROOT, "%6d.%06d s  %s %s%s", time / 1_000_000_000, time / 1000 % 1_000_000, who, verb, object);
        }
    }

    private final ArrayDeque<Event> events = new ArrayDeque<>();
    private final int capacity;

    EventLog(int capacity) {
        this.capacity = capacity;
    }

    void add(long time, String who, String verb, String object) {
        if (events.size() == capacity) {
            events.removeFirst();
        }
        events.addLast(new Event(time, who, verb, object));
    }

    /** Records a turn of a fiber's strand by how it ended. */
    void ran(long time, Strand strand, boolean ended, boolean yielded) {
        Fiber<?> fiber = strand.fiber;
        if (fiber == null) {
            return;
        }
        Waiter<?> waiter = strand.waiter();
        Throwable failure = ended ? fiber.failure() : null;
        if (failure != null) {
            add(time, fiber.name(), "fails with ", failure.getClass().getName());
        } else if (waiter != null && !yielded) {
            add(time, fiber.name(), "waits for ", waiter.toString());
        } else if (strand instanceof CoroutineStrand && (ended || (strand.waitsForTurn() && !yielded))) {
            add(time, fiber.name(), "comes back from a coroutine", "");
        } else {
            add(time, fiber.name(), ended ? "ends" : yielded ? "gives way" : "waits in a stock call", "");
        }
    }

    List<String> lines() {
        return events.stream().map(Event::line).toList();
    }
}
