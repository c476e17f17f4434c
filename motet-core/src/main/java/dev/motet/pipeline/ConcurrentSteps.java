package dev.motet.pipeline;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Time;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** The steps that run the earlier steps in fibers of their own, and need no clock: buffer, merge, zip and retry. */
final class ConcurrentSteps {
    /** How many items may wait in a merge, from all its inputs together. */
    private static final int MERGE_CAPACITY = 64;

    private ConcurrentSteps() {}

    static <T extends @Nullable Object> Stage<T> buffer(Stage<T> upstream, int capacity) {
        return join("buffer", List.of(upstream), capacity);
    }

    static <T extends @Nullable Object> Stage<T> merge(List<Stage<T>> inputs) {
        return join("merge", inputs, MERGE_CAPACITY);
    }

    private static <T extends @Nullable Object> Stage<T> join(String step, List<Stage<T>> inputs, int capacity) {
        return downstream -> Crew.run(step, crew -> {
            Link<T> link = new Link<>(capacity);
            inputs.forEach(input -> crew.feed(input, link));
            for (int open = inputs.size(); open > 0; ) {
                if (!link.advance()) {
                    open--;
                } else if (!downstream.push(link.item())) {
                    return;
                }
            }
        });
    }

    static <A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object> Stage<R> zip(
            Stage<A> first, Stage<B> second, BiFunction<? super A, ? super B, ? extends R> combiner) {
        return downstream -> Crew.run("zip", crew -> {
            Link<A> left = crew.feed(first, new Link<A>(0));
            Link<B> right = crew.feed(second, new Link<B>(0));
            for (boolean wanted = true; wanted && Link.advanceBoth(left, right); ) {
                wanted = downstream.push(combiner.apply(left.item(), right.item()));
            }
        });
    }

    /**
     * The retry step. The attempts run in a fiber of their own, behind a {@link Link}. Otherwise a failure in one could
     * cancel the later steps half way through an item, and the failures of the later steps would be retried too.
     */
    static <T extends @Nullable Object> Stage<T> retry(Stage<T> upstream, int attempts, Backoff backoff) {
        Stage<T> attempting = downstream -> {
            Resumption<T> resumption = new Resumption<>(downstream);
            Time.retry(attempts, backoff, error -> !(error instanceof NotRepeated), () -> {
                resumption.seen = 0;
                upstream.run(resumption);
            });
            if (resumption.seen < resumption.passed) {
                throw new NotRepeated("The pipeline had given " + resumption.passed + " items when it failed, and only "
                        + resumption.seen + " in all when it was run again.");
            }
        };
        return join("retry", List.of(attempting), 0);
    }

    private static final class NotRepeated extends IllegalStateException {
        private static final long serialVersionUID = 1;

        NotRepeated(String finding) {
            super(finding
                    + " retry needs a source that gives the same items each time. Open the source anew for each run,"
                    + " or call Time.retry inside the mapper that fails.");
        }
    }

    /** A filter that passes on only the items that no earlier attempt got to. */
    private static final class Resumption<T extends @Nullable Object> implements Stage.Downstream<T> {
        private final Stage.Downstream<T> downstream;
        private long passed;

        /** The last item that was passed on, if it is sure to equal its repetition. */
        private @Nullable Object last;

        /** How many items the present attempt has given. */
        private long seen;

        Resumption(Stage.Downstream<T> downstream) {
            this.downstream = downstream;
        }

        @Override
        public boolean push(T item) throws Exception {
            if (seen++ < passed) {
                if (seen == passed && last != null && !last.equals(item)) {
                    throw new NotRepeated("Item " + passed + " of the pipeline was another when it was run again.");
                }
                return true;
            }
            boolean wanted = downstream.push(item);
            passed++;
            last = item instanceof String || item instanceof Integer || item instanceof Long ? item : null;
            return wanted;
        }
    }
}
