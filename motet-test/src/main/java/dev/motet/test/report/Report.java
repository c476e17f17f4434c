package dev.motet.test.report;

import dev.motet.test.engine.Event;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The report on one failed run.
 *
 * @param advice how it was shrunk and how to repeat it, in sentences
 * @param command a line for a shell that repeats it, or nothing
 * @param faults the faults, and the harm that they did
 * @param switches the turns that the seed delayed or cut short, if shrinking has left few
 * @param events the last events, up to the failure
 */
public record Report(
        long seed,
        String what,
        String advice,
        String command,
        List<Event> faults,
        List<Event> switches,
        List<Event> events) {
    private static final int MAX_FAULTS_SHOWN = 40;
    private static final int MAX_CAUSES_SHOWN = 20;
    private static final int MAX_EVENTS_SHOWN = 40;

    /** The events that led to the last one, each by waking or reaching the next; at most {@code most}, oldest first. Of a
     * row that are alike, as in a loop that polls, only the last is given. */
    List<Event> chain(int most) {
        List<Event> chain = new ArrayList<>();
        for (Event link = events.isEmpty() ? null : events.getLast();
                link != null && chain.size() < most;
                link = link.cause()) {
            boolean repeats = !chain.isEmpty()
                    && link.text().equals(chain.getLast().text())
                    && link.hosts().equals(chain.getLast().hosts())
                    && link.place().equals(chain.getLast().place());
            if (!link.hosts().isEmpty() && !repeats) {
                chain.add(link);
            }
        }
        return chain.reversed();
    }

    public String text(@Nullable Path page) {
        List<Event> chain = chain(MAX_CAUSES_SHOWN);
        return "Seed " + seed + " failed. " + what + "\n\n" + advice
                + (command.isEmpty() ? "" : "\n    " + command)
                + (page == null ? "" : "\nIts page, with a lane for each host: " + page.toUri())
                + section("The faults", faults, MAX_FAULTS_SHOWN)
                + section("The turns that had to come late or end early", switches, MAX_EVENTS_SHOWN)
                + section(
                        "How it came about, each event leading to the next",
                        chain.size() > 1 ? chain : List.of(),
                        MAX_CAUSES_SHOWN)
                + section("The last events", events, MAX_EVENTS_SHOWN);
    }

    private static String section(String title, List<Event> events, int most) {
        return events.isEmpty()
                ? ""
                : events.stream()
                        .skip(Math.max(0, events.size() - most))
                        .map(Event::line)
                        .collect(Collectors.joining("\n", "\n\n" + title + ":\n", ""));
    }
}
