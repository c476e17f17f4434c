package dev.motet.pipeline;

import static dev.motet.internal.Positive.positive;

import dev.motet.effect.Generator;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.Block;
import dev.motet.fiber.FiberFailedException;
import dev.motet.fiber.Mapper;
import dev.motet.fiber.TimedOutException;
import dev.motet.internal.Throwables;
import dev.motet.kernel.FiberErrors;
import dev.motet.sync.Channel;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Flow;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Gatherer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * A lazy sequence of items, like a {@link Stream}, whose steps may wait, throw, follow the clock and run at the same time.
 *
 * {@snippet :
 * Pipeline.from(rows)
 *         .mapParallel(8, row -> enrich(row))
 *         .batch(100, ofMillis(50))
 *         .forEach(batch -> save(batch));
 * }
 *
 * <p>A pipeline is an immutable description. Nothing happens until a <i>terminal call</i>, such as {@link #forEach} or {@link
 * #toList}, and each of those runs it anew. The fibers that its steps need have ended when that call has. It works in a fiber, and
 * on a plain thread, where those fibers run in parallel. Each step holds a bounded number of items, so a slow consumer slows the
 * source. Items may be null.
 *
 * <p>A failure in any step cancels the rest, and is thrown from the terminal call: unchecked as it is, checked as the cause of a
 * {@link FiberFailedException}. Items that were on their way are dropped. A failure or a cancellation never looks like the end of
 * the data, so no last batch is sent after one.
 *
 * @param <T> the items
 */
public final class Pipeline<T extends @Nullable Object> {
    /**
     * The code to which {@link #forEach} gives each item. Unlike a {@code Consumer}, it may throw.
     *
     * @param <T> the items
     * @param <X> the checked exception, inferred as {@code RuntimeException} when there is none
     */
    @FunctionalInterface
    public interface Receiver<T extends @Nullable Object, X extends Exception> {
        /** Takes one item. */
        void accept(T item) throws X;
    }

    private final Stage<T> stage;

    /** The first step that may give other items, or another order, when it is run again. Null if there is none. */
    private final @Nullable String unrepeatable;

    private Pipeline(Stage<T> stage, @Nullable String unrepeatable) {
        this.stage = stage;
        this.unrepeatable = unrepeatable;
    }

    private <R extends @Nullable Object> Pipeline<R> then(Stage<R> next) {
        return new Pipeline<>(next, unrepeatable);
    }

    private <R extends @Nullable Object> Pipeline<R> thenUnrepeatable(String step, Stage<R> next) {
        return new Pipeline<>(next, unrepeatable != null ? unrepeatable : step);
    }

    // Sources.

    /**
     * The items of {@code items}. For a {@link Channel}, those are the items until it is closed. If it was closed with
     * an error, the pipeline fails.
     */
    public static <T extends @Nullable Object> Pipeline<T> from(Iterable<? extends T> items) {
        Objects.requireNonNull(items, "items");
        return new Pipeline<T>(
                downstream -> Sources.<T>pushAll(items.iterator(), downstream),
                items instanceof Collection ? null : "an Iterable that is no Collection");
    }

    /** The items of the stream that {@code opener} makes for each run, which closes it. */
    public static <T extends @Nullable Object> Pipeline<T> fromStream(Block<? extends Stream<? extends T>, ?> opener) {
        return new Pipeline<T>(Sources.<T>stream(Objects.requireNonNull(opener, "opener")), null);
    }

    /** The items of {@code publisher}. Each run subscribes, requests up to 32 items ahead, and cancels if it ends first. */
    public static <T> Pipeline<T> fromPublisher(Flow.Publisher<? extends T> publisher) {
        return new Pipeline<T>(
                PipelineSubscriber.<T>to(Objects.requireNonNull(publisher, "publisher")), "fromPublisher");
    }

    /** The items that {@code body} emits. It runs as a {@link Generator}'s does, and is unwound if the pipeline ends first. */
    public static <T extends @Nullable Object> Pipeline<T> generate(Generator.Body<T> body) {
        return new Pipeline<>(Sources.generated(Objects.requireNonNull(body, "body")), null);
    }

    /**
     * The lines of a text file, which is read on other threads. It is UTF-8, or UTF-16 with a byte order mark, and lines end with
     * LF, CRLF or CR. Bytes that are not valid, or a line of over 1,048,576 characters, fail the pipeline.
     */
    public static Pipeline<String> lines(Path file) {
        return linesOf(file, null);
    }

    /** Like {@link #lines(Path)}, for a file in {@code charset}. */
    public static Pipeline<String> lines(Path file, Charset charset) {
        return linesOf(file, Objects.requireNonNull(charset, "charset"));
    }

    private static Pipeline<String> linesOf(Path file, @Nullable Charset charset) {
        Objects.requireNonNull(file, "file");
        Stage<String> reading = downstream -> {
            try (FileLines lines = new FileLines(file, charset)) {
                Sources.pushLines(lines::next, downstream);
            }
        };
        return new Pipeline<>(reading, null);
    }

    /** What {@code readLine} gives until it gives null, as in {@code lines(connection::readLine)}. This closes nothing. */
    public static Pipeline<String> lines(Block<@Nullable String, ?> readLine) {
        Objects.requireNonNull(readLine, "readLine");
        return new Pipeline<String>(downstream -> Sources.pushLines(readLine, downstream), "a reader's lines");
    }

    /** 0, 1, 2 and so on without end, at each multiple of {@code period}. Ticks that pass while the next step is busy are skipped. */
    public static Pipeline<Long> ticks(Duration period) {
        return new Pipeline<>(Sources.ticks(positive(period, "The period")), null);
    }

    /**
     * The items of all of {@code inputs} as they come, with each input's items in their own order. Up to 64 items are
     * buffered. It ends when all the inputs have ended.
     */
    public static <T extends @Nullable Object> Pipeline<T> merge(List<? extends Pipeline<? extends T>> inputs) {
        List<Stage<T>> stages = new ArrayList<>();
        for (Pipeline<? extends T> input : inputs) {
            stages.add(Pipeline.<T>widen(input));
        }
        return new Pipeline<>(ConcurrentSteps.merge(stages), "merge");
    }

    /** Like {@link #merge(List)}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // the array is only read
    public static <T extends @Nullable Object> Pipeline<T> merge(Pipeline<? extends T>... inputs) {
        return Pipeline.<T>merge(Arrays.asList(inputs));
    }

    @SuppressWarnings("unchecked") // a stage only gives items out
    private static <T extends @Nullable Object> Stage<T> widen(Pipeline<? extends T> pipeline) {
        return (Stage<T>) pipeline.stage;
    }

    // Steps that take one item at a time, with no fiber.

    /** What {@code mapper} gives for each item. */
    public <R extends @Nullable Object> Pipeline<R> map(Mapper<? super T, ? extends R> mapper) {
        Objects.requireNonNull(mapper, "mapper");
        return this.<R>then(downstream -> stage.run(item -> downstream.push(mapper.apply(item))));
    }

    /** The items that pass {@code test}. */
    public Pipeline<T> filter(Predicate<? super T> test) {
        Objects.requireNonNull(test, "test");
        return this.<T>then(downstream -> stage.run(item -> !test.test(item) || downstream.push(item)));
    }

    /** The first {@code count} items. The earlier steps are then stopped, and what they had taken ahead is dropped. */
    public Pipeline<T> limit(long count) {
        if (count < 0) {
            throw new IllegalArgumentException(
                    "A pipeline cannot be limited to " + count + " items. Pass zero or more.");
        }
        return this.<T>then(downstream -> {
            long[] left = {count};
            if (count > 0) {
                stage.run(item -> downstream.push(item) && --left[0] > 0);
            }
        });
    }

    /**
     * What {@code gatherer} makes of the items, as on a sequential stream: {@code gather(Gatherers.windowFixed(3))}. Its finisher
     * does not run after a failure.
     */
    public <R extends @Nullable Object> Pipeline<R> gather(Gatherer<? super T, ?, R> gatherer) {
        return then(GathererStep.of(stage, Objects.requireNonNull(gatherer, "gatherer")));
    }

    /** The same items, at least {@code interval} apart. None is dropped: the earlier steps wait. */
    public Pipeline<T> throttle(Duration interval) {
        return then(TimedSteps.throttle(stage, positive(interval, "The interval")));
    }

    // Steps that run the earlier ones in another fiber.

    /**
     * What {@code mapper} gives for each item, in the items' order, with up to {@code limit} fibers inside it at once. It works up to
     * twice {@code limit} items ahead. Fibers that the mapper spins are terminated when it returns.
     */
    public <R extends @Nullable Object> Pipeline<R> mapParallel(int limit, Mapper<? super T, ? extends R> mapper) {
        return then(this.<R>parallel(limit, true, mapper));
    }

    /** Like {@link #mapParallel}, but each result is passed on when it is ready, so a slow item holds back no other. */
    public <R extends @Nullable Object> Pipeline<R> mapParallelUnordered(
            int limit, Mapper<? super T, ? extends R> mapper) {
        return thenUnrepeatable("mapParallelUnordered", this.<R>parallel(limit, false, mapper));
    }

    private <R extends @Nullable Object> Stage<R> parallel(
            int limit, boolean ordered, Mapper<? super T, ? extends R> mapper) {
        return ParallelMap.<T, R>of(
                stage, positive(limit, "The limit"), ordered, Objects.requireNonNull(mapper, "mapper"));
    }

    /** The same items, but the earlier steps run beside the later ones, and up to {@code capacity} items wait between them. */
    public Pipeline<T> buffer(int capacity) {
        return then(ConcurrentSteps.buffer(stage, positive(capacity, "The capacity")));
    }

    /** What {@code combiner} makes of each item and the one at its place in {@code other}. It ends when either does. */
    public <U extends @Nullable Object, R extends @Nullable Object> Pipeline<R> zip(
            Pipeline<U> other, BiFunction<? super T, ? super U, ? extends R> combiner) {
        return new Pipeline<>(
                ConcurrentSteps.<T, U, R>zip(stage, other.stage, Objects.requireNonNull(combiner, "combiner")),
                unrepeatable != null ? unrepeatable : other.unrepeatable);
    }

    /**
     * The items in lists. A list is passed on when it has {@code size} items, when it has been open for {@code within}, or at the
     * end. It opens with its first item, so none is empty. For lists by size alone, use {@code gather(Gatherers.windowFixed(size))}.
     */
    public Pipeline<List<T>> batch(int size, Duration within) {
        return thenUnrepeatable(
                "batch", TimedSteps.batch(stage, positive(size, "The size"), positive(within, "The time")));
    }

    /** Each item after which no other came for {@code quiet}, and the last. The rest are dropped. */
    public Pipeline<T> debounce(Duration quiet) {
        return thenUnrepeatable("debounce", TimedSteps.debounce(stage, positive(quiet, "The quiet time")));
    }

    /**
     * The same items, but it fails with {@link TimedOutException} when it has waited {@code limit} for the next item or for the
     * end. Time that the later steps take does not count. To limit a whole run, put {@code cancelAfter} around it.
     */
    public Pipeline<T> timeout(Duration limit) {
        return then(TimedSteps.timeout(stage, positive(limit, "The timeout")));
    }

    /**
     * The same items, but if an earlier step throws, all the earlier steps are run again from the start, as by {@link
     * dev.motet.fiber.Time#retry}. As many items are then skipped as had been passed on, so the later steps get each once. That
     * needs a source that gives the same items in the same order each time. To try one item again, and nothing else, call {@code
     * Time.retry} inside its mapper.
     *
     * @param attempts how often the earlier steps may be run in all
     * @throws IllegalStateException if an earlier step is known not to repeat, as a channel or a merge
     */
    public Pipeline<T> retry(int attempts, Backoff backoff) {
        if (unrepeatable != null) {
            throw new IllegalStateException("retry runs the earlier steps again, and items could be lost or doubled,"
                    + " since " + unrepeatable + " may not give the same ones twice. Put retry before that step, or"
                    + " call Time.retry inside the mapper that fails.");
        }
        return then(ConcurrentSteps.retry(
                stage, positive(attempts, "The number of attempts"), Objects.requireNonNull(backoff, "backoff")));
    }

    // Terminal calls.

    /**
     * Runs the pipeline, and gives each item to {@code receiver}. That runs in the caller, and so inside its transaction and locks.
     * Its checked exceptions keep their type.
     */
    public <X extends Exception> void forEach(Receiver<? super T, X> receiver) throws X {
        Objects.requireNonNull(receiver, "receiver");
        @Nullable Exception[] receiversOwn = {null};
        try {
            stage.run(item -> {
                try {
                    receiver.accept(item);
                    return true;
                } catch (Exception e) {
                    receiversOwn[0] = e;
                    throw e;
                }
            });
        } catch (Exception e) {
            throw Throwables.rethrow(e == receiversOwn[0] ? e : FiberErrors.unchecked(e));
        }
    }

    /** Runs the pipeline, and returns all its items in a list that cannot be changed. */
    public List<T> toList() {
        List<T> items = new ArrayList<>();
        forEach(items::add);
        return Collections.unmodifiableList(items);
    }

    /**
     * Gives the items to {@code use} as a sequential stream, and returns its result: {@code withStream(Stream::findFirst)}. The
     * pipeline runs as the stream asks for items, and is stopped when {@code use} returns.
     *
     * <p>A stream that outlived this call would leave fibers behind, so using it later is an {@code IllegalStateException}.
     */
    public <R extends @Nullable Object> R withStream(Function<? super Stream<T>, ? extends R> use) {
        try (StreamView<T> view = new StreamView<>(Generator.<T>of(out -> forEach(out::emit)));
                Stream<T> stream = StreamSupport.stream(view, false)) {
            return use.apply(stream);
        }
    }

    /**
     * A publisher that runs the pipeline for each subscriber, as far as that has requested and one item more. Any thread may
     * subscribe. Each run is a fiber of the caller's innermost scope, with the caller's handlers. A failure goes to {@code onError},
     * and so does a {@code CancellationException} if that scope ends first. What a subscriber throws fails the scope.
     *
     * @throws IllegalStateException outside a fiber
     */
    public Flow.Publisher<T> toPublisher() {
        return PipelineSubscription.of(stage);
    }
}
