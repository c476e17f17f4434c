package dev.motet.jobs;

import dev.motet.fiber.Block;
import dev.motet.fiber.FiberContext;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The caller's position in a run: in the job handler itself, or in a step. Child fibers inherit it. */
final class Frame {
    private static final ScopedValue<Frame> CURRENT = ScopedValue.newInstance();

    static {
        FiberContext.carry(CURRENT);
    }

    final Run run;
    final @Nullable Frame outer;

    /** The step's full name, or empty for the handler. */
    final String name;

    final boolean transactional;
    private final Thread owner = Thread.currentThread();

    private Frame(Run run, @Nullable Frame outer, String name, boolean transactional) {
        this.run = run;
        this.outer = outer;
        this.name = name;
        this.transactional = transactional;
    }

    static Frame ofHandler(Run run) {
        return new Frame(run, null, "", false);
    }

    Frame ofStep(String step, boolean inTransaction) {
        return new Frame(run, this, step, inTransaction);
    }

    static Optional<Frame> find() {
        return CURRENT.isBound() ? Optional.of(CURRENT.get()) : Optional.empty();
    }

    static Frame current() {
        return find().orElseThrow(() ->
                new IllegalStateException("Steps work only inside a job. Call them from a handler that was"
                        + " given to Jobs.builder().on(...), or from a fiber that it spun."));
    }

    /** Whether the caller is the fiber that runs this frame's block, and not a child of it. */
    boolean isOwnedByCaller() {
        return owner.equals(Thread.currentThread());
    }

    /** Whether the caller is the handler's own fiber, outside any step. */
    boolean isSequential() {
        return outer == null && isOwnedByCaller();
    }

    <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        return ScopedValue.where(CURRENT, this).call(block::run);
    }
}
