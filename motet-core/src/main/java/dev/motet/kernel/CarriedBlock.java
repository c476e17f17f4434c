package dev.motet.kernel;

import dev.motet.fiber.Block;
import dev.motet.internal.Throwables;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A block that runs inside the wrappers that the registered {@code ContextCarrier}s gave. The wrappers are other
 * people's code. So the block's value or error bypasses them, and none of them can swallow it. A wrapper that does not
 * run the block exactly once is reported as an error.
 */
record CarriedBlock<T extends @Nullable Object, X extends Exception>(
        List<Consumer<Runnable>> wrappers, Block<T, X> block) implements Block<T, X> {
    @Override
    public T run() {
        return new Run().result();
    }

    private final class Run {
        private final Thread thread = Thread.currentThread();
        private boolean ran;
        private @Nullable T value;
        private @Nullable Throwable error;

        @SuppressWarnings("NullAway") // the value is the block's
        T result() {
            try {
                enter(0);
                if (!ran) {
                    throw misuse();
                }
            } catch (Throwable ofCarrier) {
                error = Throwables.combine(error, ofCarrier);
            }
            if (error != null) {
                throw Throwables.rethrow(error);
            }
            return value;
        }

        private void enter(int depth) {
            if (ran || Thread.currentThread() != thread) {
                throw misuse();
            }
            if (depth < wrappers.size()) {
                wrappers.get(depth).accept(() -> enter(depth + 1));
                return;
            }
            ran = true;
            try {
                value = block.run();
            } catch (Throwable e) {
                error = e;
            }
        }

        private IllegalStateException misuse() {
            return new IllegalStateException("A ContextCarrier's snapshot did not run its work exactly once on the"
                    + " calling thread. Have it set the context, call work.run(), and put the old context back.");
        }
    }
}
