package dev.motet.test.engine;

import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The last events of a simulation. They become text only if somebody asks. */
final class EventLog {
    private static final int MOST_CAUSES = 8;
    private static final Pattern NOT_THE_USERS = Pattern.compile(
            "(java|jdk|sun|io\\.netty|org\\.(assertj|hamcrest|junit|opentest4j))\\..*|dev\\.motet\\.((effect|fiber|http|internal|kernel"
                    + "|io|supervise|sync|test\\.(engine|net)|trace)\\..*|test\\.(FiberExtension|Trial))");

    /** {@code host} is null for the host of the simulation's own block, and {@code frames} if nobody looked. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Event(
            long time,
            @Nullable Object host,
            String who,
            String verb,
            String object,
            StackTraceElement @Nullable [] frames,
            @Nullable Throwable failure) {
        String line() {
            return String.format(Locale.ROOT, "%6d.%06d s  ", time / 1_000_000_000, time / 1000 % 1_000_000)
                    + (host == null ? "" : host + "/") + who + " " + verb + object
                    + place(failure == null ? frames : failure.getStackTrace());
        }
    }

    private final ArrayDeque<Event> events = new ArrayDeque<>();
    private final Scrutiny scrutiny;
    private long count;

    EventLog(Scrutiny scrutiny) {
        this.scrutiny = scrutiny;
    }

    private void add(Event event) {
        if (events.size() == scrutiny.eventsKept()) {
            events.removeFirst();
        }
        events.addLast(event);
        count++;
    }

    void note(long time, String who, String what) {
        add(new Event(time, null, who, what, "", null, null));
    }

    void threw(long time, @Nullable Object host, FiberStrand<?> fiber, Throwable failure) {
        add(new Event(time, host, fiber.name(), "throws ", failure.getClass().getName(), null, failure));
    }

    /** Records a turn of a strand of {@code fiber} by how it ended. */
    void ran(long time, @Nullable Object host, FiberStrand<?> fiber, SimulatedStrand simulated, boolean ended) {
        Strand strand = simulated.strand;
        Throwable failure = ended ? fiber.failure() : null;
        if (failure != null) {
            threw(time, host, fiber, failure);
            return;
        }
        Wait<?> wait = simulated.queued ? null : strand.currentWait();
        String verb;
        if (wait != null) {
            verb = "waits for ";
        } else if (simulated.queued) {
            verb = "gives way";
        } else if (strand instanceof CoroutineStrand && (ended || strand.waitsForTurn())) {
            verb = "comes back from a coroutine";
        } else {
            verb = ended ? "ends" : "waits in a stock call";
        }
        // To read the stack of a coroutine that has given way would wake it.
        boolean looks = count >= scrutiny.placesFrom()
                && count < scrutiny.placesTo()
                && (wait != null || simulated.queued || simulated.isInStockCall());
        StackTraceElement[] frames = looks ? strand.thread().getStackTrace() : null;
        add(new Event(time, host, fiber.name(), verb, wait == null ? "" : wait.toString(), frames, null));
    }

    long count() {
        return count;
    }

    /** Up to {@code most} lines. They stop where {@code failure} was first thrown, since what follows is clean-up. */
    List<String> lines(int most, @Nullable Throwable failure) {
        List<Event> before = new ArrayList<>();
        for (Event event : events) {
            before.add(event);
            if (event.failure != null && stemsFrom(failure, event.failure)) {
                break;
            }
        }
        return before.stream()
                .skip(Math.max(0, before.size() - most))
                .map(Event::line)
                .toList();
    }

    @SuppressWarnings("ReferenceEquality")
    private static boolean stemsFrom(@Nullable Throwable failure, Throwable origin) {
        Throwable link = failure;
        for (int depth = 0; link != null && link != origin && depth < MOST_CAUSES; depth++) {
            link = link.getCause();
        }
        return link == origin;
    }

    private static String place(StackTraceElement @Nullable [] frames) {
        for (int i = 0; frames != null && i < frames.length; i++) {
            StackTraceElement frame = frames[i];
            if (frame.getLineNumber() > 0
                    && !NOT_THE_USERS.matcher(frame.getClassName()).matches()) {
                return " (" + frame.getFileName() + ":" + frame.getLineNumber() + ")";
            }
        }
        return "";
    }
}
