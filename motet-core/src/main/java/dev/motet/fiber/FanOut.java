package dev.motet.fiber;

import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.ItemScope;
import dev.motet.kernel.Join;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The implementations of {@link Fibers#race} and {@link Fibers#mapParallel}, which spin fibers of their own and leave
 * none behind.
 */
final class FanOut {
    private FanOut() {}

    static <T extends @Nullable Object> T race(List<? extends Block<? extends T, ?>> blocks) {
        if (blocks.isEmpty()) {
            throw new IllegalArgumentException("A race of no blocks would wait for ever. Pass at least one.");
        }
        Strand.current().requireFiber("race");
        Fibers.checkpoint();
        return Fibers.<T, RuntimeException>enclose(() -> {
            List<FiberStrand<T>> runners = new ArrayList<>(blocks.size());
            for (Block<? extends T, ?> block : blocks) {
                runners.add(Fibers.<T>spin(() -> block.run()).strand);
            }
            return Join.many(runners, false).result();
        });
    }

    static <A extends @Nullable Object, R extends @Nullable Object> List<R> map(
            Collection<? extends A> items, int limit, Mapper<? super A, ? extends R> mapper) {
        if (limit < 1) {
            throw new IllegalArgumentException(
                    "A limit of " + limit + " lets no item through. Pass how many may be at work at once, 1 or more.");
        }
        Strand.current().requireFiber("mapParallel");
        Fibers.checkpoint();
        Context context = FiberContext.capture(Strand.current());
        List<A> inputs = new ArrayList<>(items);
        int size = inputs.size();
        @SuppressWarnings("NullAway") // every place is filled before the list is returned
        List<R> results = new ArrayList<>(Collections.<R>nCopies(size, null));
        AtomicInteger next = new AtomicInteger();
        AtomicInteger done = new AtomicInteger();
        Action<Exception> worker = () -> {
            try {
                for (int index; (index = next.getAndIncrement()) < size; done.incrementAndGet()) {
                    Fibers.checkpoint();
                    A item = inputs.get(index);
                    results.set(index, ItemScope.<R, Exception>run(index, context, () -> mapper.apply(item)));
                }
            } finally {
                next.set(size); // after a failure no item starts, even before the scope has terminated the rest
            }
        };
        Fibers.scope(() -> {
            for (int i = Math.min(limit, size); i > 0; i--) {
                Fibers.spin(worker);
            }
        });
        if (done.get() < size) {
            throw new CancellationException("A fiber of mapParallel was stopped, so some items have no result.");
        }
        return Collections.unmodifiableList(results);
    }
}
