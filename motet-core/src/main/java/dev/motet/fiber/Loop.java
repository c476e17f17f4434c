package dev.motet.fiber;

import dev.motet.internal.Accessor;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.KernelLog;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.lang.System.Logger.Level;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An event loop: one platform thread on which fibers take turns. Exactly one fiber of a loop runs at a time, and it
 * gives way only where it waits, so they share state without locks. {@link Fibers#run} makes a loop for its block;
 * {@link #start} makes more, to use more cores. Every method is safe from any thread, and only {@link #close} waits.
 */
public final class Loop implements AutoCloseable {
    static {
        Accessor.grant(Loop.class, new Scheduler.Access<Loop>() {
            @Override
            public Loop loopOf(Scheduler scheduler) {
                return of(scheduler);
            }

            @Override
            public Scheduler schedulerOf(Loop loop) {
                return loop.scheduler;
            }
        });
    }

    final Scheduler scheduler;

    private Loop(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    /** The one handle of {@code scheduler}. */
    static Loop of(Scheduler scheduler) {
        if (scheduler.handle.get() == null) {
            scheduler.handle.compareAndSet(null, new Loop(scheduler));
        }
        return (Loop) Objects.requireNonNull(scheduler.handle.get());
    }

    /** Whether this JVM can run loops: whether it was given {@code --add-opens java.base/java.lang=ALL-UNNAMED}. */
    public static boolean isSupported() {
        return VirtualThreads.canSchedule();
    }

    /**
     * Starts a loop on a new thread, which keeps the JVM alive until {@link #close}. Its main fiber only owns the
     * fibers that plain threads spin onto the loop, and logs their failures.
     *
     * @throws IllegalStateException unless {@link #isSupported}
     */
    public static Loop start() {
        Scheduler loop = Scheduler.start(false);
        FiberStrand<?> main = new FiberStrand<>(
                loop,
                FiberContext.capture(Strand.current()).withoutHandlers(),
                () -> new Wait<>("the loop to be closed").await());
        main.thread().setName("main");
        main.onChildFailure(error -> KernelLog.log(Level.ERROR, "A fiber failed on ", loop, error));
        main.startTree(null);
        return of(loop);
    }

    /** The loop of the calling fiber; empty under {@code runParallel} and on a plain thread. */
    public static Optional<Loop> current() {
        return Optional.ofNullable(Strand.current().scheduler).map(Loop::of);
    }

    /**
     * Spins a fiber that runs on this loop, with the caller's effect handlers and {@linkplain FiberContext context}. Called from a fiber, it is a child of
     * the caller like any other. Called from a plain thread, it is a child of this loop's main fiber.
     *
     * @throws IllegalStateException if the loop is closed
     */
    public <T extends @Nullable Object> Fiber<T> spin(Block<T, ?> body) {
        Strand caller = Strand.current();
        Scope owner = Scope.owner(caller);
        if (owner == null) {
            FiberStrand<?> main = Objects.requireNonNull(scheduler.residents.root);
            if (!main.isAlive()) {
                throw scheduler.residents.closed();
            }
            owner = main.root;
        }
        Fiber<T> fiber = Fiber.create(caller, scheduler, body);
        fiber.strand.start(owner.nursery());
        return fiber;
    }

    /** Like {@link #spin(Block)}, for a body with no result. */
    public Fiber<@Nullable Void> spin(Action<?> body) {
        return spin(body.asBlock());
    }

    /**
     * Terminates every fiber on the loop, waits for them even if the caller is cancelled, and ends the thread.
     *
     * @throws IllegalStateException if called from a fiber of this loop, a descendant of one, or a pool's block that one waits for
     */
    @Override
    public void close() {
        scheduler.residents.close();
    }

    @Override
    public String toString() {
        return scheduler.name;
    }
}
