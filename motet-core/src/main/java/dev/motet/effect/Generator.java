package dev.motet.effect;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Coroutine;
import dev.motet.kernel.Strand;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * An iterator written as a loop or a recursion that emits its items.
 *
 * {@snippet :
 * try (Generator<Integer> squares = Generator.of(out -> {
 *     for (int n = 1; ; n++) out.emit(n * n);
 * })) {
 *     squares.stream().limit(3).toList(); // [1, 4, 9]
 * }
 * }
 *
 * <p>The body is a {@link Coroutine}, and follows the same rules: it runs only while the consumer waits for an item, as
 * part of the consumer's fiber and under its effect handlers, and it may wait, hold locks and open scopes. Close a
 * generator that you do not exhaust. Like any iterator it is for one consumer at a time.
 *
 * @param <T> the items, which may be null
 */
public final class Generator<T extends @Nullable Object> implements Iterator<T>, AutoCloseable {
    /** The code of a generator. */
    @FunctionalInterface
    public interface Body<T extends @Nullable Object> {
        /** Emits the items. The generator ends when this returns. */
        void run(Emitter<T> out) throws Exception;
    }

    /** The object to which a body gives its items. */
    @FunctionalInterface
    public interface Emitter<T extends @Nullable Object> {
        /** Hands over {@code item} and waits until the next is wanted, as {@link Coroutine.Caller#yield} does. */
        void emit(T item);
    }

    private static final Object NONE = new Object();

    private final Coroutine<@Nullable Void, @Nullable Object> coroutine;

    /** The body, while it may still run in place: the generator was made by {@link #inPlace}, and has not started. */
    private @Nullable Body<T> unstarted;

    /** Set while the body runs in place. */
    private @Nullable InPlaceEmitter<T> emitter;

    /** The item that {@link #hasNext} has fetched. */
    private @Nullable Object ahead = NONE;

    /** The error that ended the body early. It is kept until the generator is closed. */
    private @Nullable Throwable cutShortBy;

    private Generator(Coroutine<@Nullable Void, @Nullable Object> coroutine) {
        this.coroutine = coroutine;
    }

    /** A generator whose body starts when the first item is wanted. */
    public static <T extends @Nullable Object> Generator<T> of(Body<T> body) {
        Objects.requireNonNull(body, "body");
        return new Generator<>(Coroutine.<@Nullable Void, @Nullable Object>of((caller, first) -> {
            body.run(caller::yield);
            return NONE;
        }));
    }

    /**
     * Like {@link #of}, but far cheaper to consume whole. If {@link #forEachRemaining}, or a {@link #stream} that cannot stop
     * early, finds that the body has not started, it runs the body as a plain call, and {@code emit} calls the consumer.
     *
     * <p>The two then share a thread, and so its thread-locals and locks. A timeout or scope that the body has open
     * across {@code emit} covers the consumer too, and fibers that the body spins belong to the consumer's scope. The
     * consumer keeps its own effect handlers, and what it throws is not caught by the body's
     * {@code catch (Exception e)}.
     */
    public static <T extends @Nullable Object> Generator<T> inPlace(Body<T> body) {
        Generator<T> generator = of(body);
        generator.unstarted = body;
        return generator;
    }

    /**
     * Runs the body to its next item, if that has not been done. This is a wait, and throws, as {@link Coroutine#resume}
     * does.
     *
     * @throws IllegalStateException if an earlier call threw because the body failed, or was unwound by a timeout or another
     *     cancellation. Its other items will never come, and false would say that there were none.
     */
    @Override
    public boolean hasNext() {
        if (ahead == NONE && coroutine.isAlive()) {
            unstarted = null;
            try {
                ahead = coroutine.resume(null);
            } catch (Throwable e) {
                cutShortBy = coroutine.isAlive() ? null : e;
                throw e;
            }
        } else if (cutShortBy != null) {
            throw cutShort(cutShortBy);
        }
        return ahead != NONE;
    }

    private static IllegalStateException cutShort(Throwable reason) {
        return reason instanceof Cancelled
                ? new IllegalStateException("A timeout or cancellation unwound this generator before its end, so it"
                        + " cannot go on. To wait for items with a timeout and go on afterwards, receive them from a"
                        + " Channel that spinProducer fills.")
                : new IllegalStateException("This generator failed before its end, so it cannot go on.", reason);
    }

    /** The next item, waiting as {@link #hasNext} does. */
    @Override
    @SuppressWarnings({"unchecked", "NullAway"}) // emit(T) gave it
    public T next() {
        if (!hasNext()) {
            throw new NoSuchElementException("The generator has ended or been closed. Check hasNext() first.");
        }
        T item = (T) ahead;
        ahead = NONE;
        return item;
    }

    /** Gives each remaining item to {@code action}, waiting as {@link #hasNext} does. */
    @Override
    public void forEachRemaining(Consumer<? super T> action) {
        Objects.requireNonNull(action, "action");
        Body<T> body = unstarted;
        if (body == null) {
            Iterator.super.forEachRemaining(action);
            return;
        }
        Strand.current().throwIfCancelledUnlessRefused();
        close();
        emitter = new InPlaceEmitter<>(action);
        try {
            emitter.run(body);
        } catch (Throwable e) {
            cutShortBy = e;
            throw e;
        } finally {
            emitter = null;
        }
    }

    /** The remaining items as a lazy, sequential stream. Closing the stream closes this generator. */
    public Stream<T> stream() {
        return StreamSupport.stream(Spliterators.spliteratorUnknownSize(this, Spliterator.ORDERED), false)
                .onClose(this::close);
    }

    /** Unwinds the body as {@link Coroutine#close} does. There are no more items. */
    @Override
    public void close() {
        unstarted = null;
        cutShortBy = null;
        if (emitter != null) {
            emitter.stop();
        }
        coroutine.close();
        ahead = NONE;
    }
}
