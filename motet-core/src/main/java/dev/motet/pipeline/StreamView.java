package dev.motet.pipeline;

import dev.motet.effect.Generator;
import java.util.Spliterators;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The source of the stream that {@link Pipeline#withStream} lends. Once closed it throws, where a generator would seem to end. */
final class StreamView<T extends @Nullable Object> extends Spliterators.AbstractSpliterator<T>
        implements AutoCloseable {
    private final Generator<T> items;
    private volatile boolean closed;

    StreamView(Generator<T> items) {
        super(Long.MAX_VALUE, ORDERED);
        this.items = items;
    }

    @Override
    public boolean tryAdvance(Consumer<? super T> action) {
        if (closed) {
            throw new IllegalStateException("The pipeline was stopped when withStream returned. Finish with its"
                    + " stream, and with any iterator of it, inside that call.");
        }
        boolean more = items.hasNext();
        if (more) {
            action.accept(items.next());
        }
        return more;
    }

    @Override
    public void close() {
        closed = true;
        items.close();
    }
}
