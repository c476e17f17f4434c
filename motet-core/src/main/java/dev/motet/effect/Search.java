package dev.motet.effect;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * A backtracking search, written as straight-line code. The body makes choices as if each were right, and is run again
 * for the other options.
 *
 * {@snippet :
 * Stream<List<Integer>> pairs = Search.all(search -> {
 *     int a = search.choose(List.of(1, 2, 3)), b = search.choose(List.of(1, 2, 3));
 *     search.require(a + b == 4);
 *     return List.of(a, b);
 * });
 * }
 *
 * <p>The rules of {@link Control#replayOn(Class, Control.Replaying)} apply to the body. Only the body may call these
 * methods.
 */
public final class Search {
    /** The result of one path through the body: a solution, or a further choice. */
    private sealed interface Node {}

    private record Solution(@Nullable Object value) implements Node {}

    private record Branches(Iterator<?> options, Function<@Nullable Object, Node> rest) implements Node {}

    private final Prompt<Node> prompt;

    private Search(Prompt<Node> prompt) {
        this.prompt = prompt;
    }

    /**
     * The values that {@code body} returns, depth first and in the order of the options. The stream is lazy and
     * sequential: the body runs as it is consumed, under the consumer's handlers, and cancellation ends it between paths.
     */
    public static <T extends @Nullable Object> Stream<T> all(Function<Search, ? extends T> body) {
        Objects.requireNonNull(body, "body");
        Deque<Branches> open = new ArrayDeque<>();
        open.push(new Branches(
                List.of(body).iterator(),
                start ->
                        Effects.<Node, RuntimeException>reset(prompt -> new Solution(body.apply(new Search(prompt))))));
        return StreamSupport.stream(
                new Spliterators.AbstractSpliterator<T>(Long.MAX_VALUE, Spliterator.ORDERED) {
                    @Override
                    @SuppressWarnings({"unchecked", "NullAway"}) // the body returned it
                    public boolean tryAdvance(Consumer<? super T> action) {
                        Solution next = next(open);
                        if (next != null) {
                            action.accept((T) next.value);
                        }
                        return next != null;
                    }
                },
                false);
    }

    private static @Nullable Solution next(Deque<Branches> open) {
        for (Branches deepest; (deepest = open.peek()) != null; ) {
            if (!deepest.options.hasNext()) {
                open.pop();
                continue;
            }
            switch (follow(open, deepest)) {
                case Branches deeper -> open.push(deeper);
                case Solution solution -> {
                    return solution;
                }
            }
        }
        return null;
    }

    /**
     * Runs the body with the next option. A path that throws is put back, so that a consumer who asks again, as after a
     * timeout, misses nothing.
     */
    private static Node follow(Deque<Branches> open, Branches deepest) {
        Object option = deepest.options.next();
        try {
            return deepest.rest.apply(option);
        } catch (Throwable e) {
            open.push(new Branches(Collections.singletonList(option).iterator(), deepest.rest));
            throw e;
        }
    }

    /** Returns each of {@code options} in turn, on a path of its own. With none, the path ends. */
    @SuppressWarnings({"unchecked", "NullAway"}) // the answer is one of the options
    public <A extends @Nullable Object> A choose(Iterable<? extends A> options) {
        return (A) prompt.<@Nullable Object>shift(rest -> new Branches(options.iterator(), rest));
    }

    /** Like {@link #choose(Iterable)}, for the numbers from {@code from} up to but not including {@code until}. */
    public int choose(int from, int until) {
        return this.<Integer>choose(() -> IntStream.range(from, until).iterator());
    }

    /** Ends this path unless {@code condition} holds. */
    public void require(boolean condition) {
        if (!condition) {
            choose(List.of());
        }
    }
}
