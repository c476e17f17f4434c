package dev.motet.pipeline;

import dev.motet.fiber.Mapper;
import dev.motet.kernel.ItemScope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.sync.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One run of a parallel map. An input fiber makes a task of each item, further fibers do the tasks, and the caller
 * takes them from {@code results}. In an ordered map a task goes there when it is made, and the caller waits for it to
 * be done. In an unordered map it goes there when it is done.
 */
final class ParallelMap<A extends @Nullable Object, R extends @Nullable Object> {
    private static final Object DONE = new Object();

    /**
     * One item and its result. The reference holds null, then the caller's {@link Wait} if the caller has to wait, and
     * then {@link #DONE}.
     */
    @SuppressWarnings("serial")
    private final class Task extends AtomicReference<@Nullable Object> {
        final long index;
        final A item;

        @SuppressWarnings("NullAway.Init") // set before the task is done
        R result;

        Task(long index, A item) {
            this.index = index;
            this.item = item;
        }

        @SuppressWarnings("unchecked") // await made it
        void complete(R value) {
            result = value;
            if (getAndSet(DONE) instanceof Wait<?> wait) {
                ((Wait<Boolean>) wait).wake(true);
            }
        }

        R await() {
            if (get() != DONE) {
                Wait<Boolean> wait = new Wait<>("the next result of mapParallel");
                if (compareAndSet(null, wait)) {
                    wait.await();
                }
            }
            return result;
        }
    }

    private final Crew crew;
    private final Mapper<? super A, ? extends R> mapper;
    private final boolean ordered;
    private final WorkQueue<Task> tasks;
    private final Link<Task> results;

    /** Bounds the tasks under way when they are unordered. Otherwise {@code results} does. */
    private final Semaphore room;

    /**
     * How many tasks have been made. Written only by the input fiber. The caller reads it once that fiber has ended the
     * link.
     */
    private long submitted;

    /**
     * Whether a fiber that does tasks has thrown. No item starts from then on, though it takes a few turns for the
     * others to be terminated.
     */
    private volatile boolean broken;

    private ParallelMap(Crew crew, int limit, boolean ordered, Mapper<? super A, ? extends R> mapper) {
        this.crew = crew;
        this.ordered = ordered;
        this.mapper = mapper;
        // Twice the limit, so that one slow item does not at once leave the other workers idle.
        int ahead = Math.clamp(2L * limit, 1, Integer.MAX_VALUE);
        results = new Link<>(ahead);
        room = new Semaphore(ahead);
        tasks = new WorkQueue<>(limit, () -> crew.start("worker", this::work));
    }

    static <A extends @Nullable Object, R extends @Nullable Object> Stage<R> of(
            Stage<A> upstream, int limit, boolean ordered, Mapper<? super A, ? extends R> mapper) {
        return downstream -> Crew.run(
                "mapParallel", crew -> new ParallelMap<A, R>(crew, limit, ordered, mapper).run(upstream, downstream));
    }

    private void run(Stage<A> upstream, Stage.Downstream<R> downstream) throws Exception {
        crew.startInput(() -> {
            upstream.run(this::submit);
            results.end();
        });
        long delivered = 0;
        for (boolean inputEnded = false; !inputEnded || delivered < submitted; ) {
            if (!results.advance()) {
                inputEnded = true;
                continue;
            }
            if (!downstream.push(results.item().await())) {
                return;
            }
            delivered++;
            if (!ordered) {
                room.release();
            }
        }
    }

    private boolean submit(A item) {
        Task task = new Task(submitted++, item);
        if (ordered) {
            results.put(task);
        } else {
            room.acquire();
        }
        tasks.add(task);
        return true;
    }

    private void work() throws Exception {
        try {
            for (Task task = tasks.take(true); !broken; task = tasks.take(false)) {
                A item = task.item;
                task.complete(ItemScope.<R, Exception>run(task.index, crew.context, () -> applyTo(item)));
                if (!ordered) {
                    results.put(task);
                }
            }
        } finally {
            broken = true;
        }
    }

    private R applyTo(A item) throws Exception {
        R result = mapper.apply(item);
        Strand.current().throwIfCancelled(); // a mapper that has swallowed its cancellation has no true result
        return result;
    }
}
