package dev.motet.kernel;

import dev.motet.fiber.Block;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The strand of a thread that is not a fiber: one of the program's own threads, or one that does work for another
 * strand.
 */
public final class ThreadStrand extends Strand {
    /**
     * A piece of work that a thread does for {@code caller}, which cannot end before the work has.
     *
     * @param pool the pool that runs it while the caller waits; null for work that runs beside the caller
     */
    public record Assignment(Strand caller, @Nullable Object pool) {}

    private volatile @Nullable Assignment assignment;

    ThreadStrand(@Nullable Scheduler scheduler) {
        super(scheduler);
    }

    /** Starts a stand-in for a plain thread, which takes turns on {@code scheduler}. */
    public static Strand start(Scheduler scheduler, String name, Runnable task) {
        Strand strand = new ThreadStrand(scheduler);
        strand.prepare(task);
        strand.thread().setName(name);
        strand.launch();
        return strand;
    }

    /**
     * A strand for the unstarted thread that {@code maker} makes with it as its scheduler. Whoever starts that thread
     * submits the strand.
     */
    public static Strand around(Scheduler scheduler, Function<Executor, Thread> maker) {
        ThreadStrand strand = new ThreadStrand(scheduler);
        strand.thread = maker.apply(strand);
        return strand;
    }

    /** Runs {@code block} as {@code assignment} on the calling thread, which keeps none of its locks afterwards. */
    public static <T extends @Nullable Object, X extends Exception> T work(
            Assignment assignment, Context context, Block<T, X> block) throws X {
        ThreadStrand self = (ThreadStrand) current();
        String name = self.thread.getName();
        self.assignment = assignment;
        try {
            return context.run(block);
        } finally {
            Holding.abandonAll(self);
            self.assignment = null;
            if (!name.equals(self.thread.getName())) {
                self.thread.setName(name);
            }
        }
    }

    @Nullable
    Assignment assignment() {
        return assignment;
    }

    /** Whether it is running a block of {@code pool}. */
    public boolean worksFor(Object pool) {
        Assignment present = assignment;
        return present != null && present.pool == pool;
    }
}
