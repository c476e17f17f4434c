package dev.motet.effect;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The newest line of a replay's log: an effect, and its answer or else its {@code failure}. Logs share their prefixes
 * and never change.
 *
 * <p>Lines are chained backwards and read forwards. So that a replay need not walk the whole chain first, a line that
 * begins a page holds the page before it as an array.
 */
final class LogEntry {
    private static final int PAGE_BITS = 5;
    private static final int PAGE = 1 << PAGE_BITS;

    final Effect<?> effect;
    final @Nullable Object answer;
    final @Nullable RuntimeException failure;

    private final int index;
    private final @Nullable LogEntry previous;
    private final LogEntry @Nullable [] previousPage;

    LogEntry(
            @Nullable LogEntry previous,
            Effect<?> effect,
            @Nullable Object answer,
            @Nullable RuntimeException failure) {
        this.effect = effect;
        this.answer = answer;
        this.failure = failure;
        this.index = previous == null ? 0 : previous.index + 1;
        this.previous = previous;
        this.previousPage = previous != null && index % PAGE == 0 ? previous.page() : null;
    }

    /** The lines of this one's page, up to itself. */
    private LogEntry[] page() {
        LogEntry[] page = new LogEntry[index % PAGE + 1];
        LogEntry entry = this;
        for (int place = page.length - 1; place >= 0; place--) {
            page[place] = Objects.requireNonNull(entry);
            entry = entry.previous;
        }
        return page;
    }

    /** A whole log, oldest line first. */
    static final class Script {
        final int length;
        private final LogEntry[][] pages;

        /** The log that ends with {@code newest}; an empty one for null. */
        Script(@Nullable LogEntry newest) {
            length = newest == null ? 0 : newest.index + 1;
            pages = new LogEntry[Math.ceilDiv(length, PAGE)][];
            LogEntry[] page = newest == null ? null : newest.page();
            for (int number = pages.length - 1; page != null; number--) {
                pages[number] = page;
                page = page[0].previousPage;
            }
        }

        LogEntry get(int index) {
            return pages[index >> PAGE_BITS][index & (PAGE - 1)];
        }
    }
}
