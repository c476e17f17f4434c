package dev.motet.effect;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The effects that a replayed body has performed, and their answers. A log never changes, and shares its full pages
 * with those that are made from it. In a page, effects and their answers alternate, so a replay reads it straight
 * through.
 */
final class ReplayLog {
    /** The entry in place of an effect whose handler threw. */
    record Failure(Effect<?> effect, RuntimeException error) {}

    static final ReplayLog EMPTY = new ReplayLog(null, 0, new Object[0]);

    static final int PAGE_SLOTS = 128;

    /** The log up to the end of the page before. */
    private final @Nullable ReplayLog earlier;

    private final int pageNumber;
    private final @Nullable Object[] lastPage;

    private ReplayLog(@Nullable ReplayLog earlier, int pageNumber, @Nullable Object[] lastPage) {
        this.earlier = earlier;
        this.pageNumber = pageNumber;
        this.lastPage = lastPage;
    }

    /** This log and one more line. {@code effect} may be a {@link Failure}. */
    ReplayLog plus(Object effect, @Nullable Object answer) {
        int used = lastPage.length;
        if (used == PAGE_SLOTS) {
            return new ReplayLog(this, pageNumber + 1, new @Nullable Object[] {effect, answer});
        }
        @Nullable Object[] longer = Arrays.copyOf(lastPage, used + 2);
        longer[used] = effect;
        longer[used + 1] = answer;
        return new ReplayLog(earlier, pageNumber, longer);
    }

    /** Oldest first. There is at least one, and only the first can be empty. */
    @Nullable
    Object[][] pages() {
        @Nullable Object[][] pages = new Object[pageNumber + 1][];
        for (ReplayLog log = this; log != null; log = log.earlier) {
            pages[log.pageNumber] = log.lastPage;
        }
        return pages;
    }
}
