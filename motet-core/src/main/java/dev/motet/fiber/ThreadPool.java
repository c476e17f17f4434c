package dev.motet.fiber;

import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.Context;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A pool of platform threads for work that would hold up a loop: long computations, and native calls that block.
 * Ordinary Java code that blocks, as on a socket, needs no pool.
 *
 * {@snippet :
 * byte[] hash = ThreadPool.shared().run(() -> argon2(password));
 * }
 *
 * <p>Unlike an {@code ExecutorService}, a pool never lets work outlive its caller: cancelling the caller cancels the
 * block, and {@link #run} never ends before the block has. To go on meanwhile, spin a fiber that calls it. Threads are
 * daemons, start when needed and end after a minute idle. Every method is safe from any fiber or thread.
 */
public final class ThreadPool implements AutoCloseable {
    private static final AtomicInteger THREAD_NUMBERS = new AtomicInteger();
    private static final ThreadPool SHARED = new ThreadPool(Runtime.getRuntime().availableProcessors());

    /** The size of the shared pool in a simulation, which must not depend on the computer that runs the test. */
    private static final int SIMULATED_SHARED_SIZE = 4;

    private final ThreadPoolExecutor executor;

    /** Covers the fields below it. */
    private final Guard guard = new Guard();

    private final Chain<Job> jobs = new Chain<>();
    private int load;
    private boolean closed;

    private ThreadPool(int size) {
        executor = new ThreadPoolExecutor(
                size, size, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), ThreadPool::newThread);
        executor.allowCoreThreadTimeOut(true);
    }

    private static Thread newThread(Runnable work) {
        return Thread.ofPlatform()
                .name("motet-pool-" + THREAD_NUMBERS.incrementAndGet())
                .daemon()
                .inheritInheritableThreadLocals(false)
                .unstarted(work);
    }

    /** The pool for computations, with a thread for each processor. Closing it does nothing. */
    public static ThreadPool shared() {
        return SHARED;
    }

    /**
     * A pool of up to {@code size} threads. Calls that block for long should have their own.
     *
     * @throws IllegalArgumentException if {@code size} is below 1
     */
    public static ThreadPool withThreads(int size) {
        if (size < 1) {
            throw new IllegalArgumentException("A pool of " + size + " threads can run nothing. Pass 1 or more.");
        }
        return new ThreadPool(size);
    }

    /**
     * Runs {@code block} on a thread of the pool, with the caller's effect handlers and
     * {@linkplain FiberContext context}, and returns its value or throws its exception as it is. Blocks start in order
     * of arrival; if a block calls this method on its own pool, the inner block runs at once on the same thread.
     *
     * <p>If the caller is cancelled, a block that has not started never will. One that has started is cancelled as on
     * any plain thread, by an interrupt or at a {@link Fibers#checkpoint}, and awaited. If it finishes anyway, its
     * value is returned.
     *
     * <p>The block does not run in the caller's fiber, but Motet knows that the caller waits for it. So a wait that
     * would deadlock with the caller, as for a {@code Mutex} that the caller holds, is refused. A {@code Mutex} that
     * the block still holds at its end is released.
     *
     * @throws IllegalStateException if the pool is closed, or if every one of its threads is waiting for the caller
     * @throws CancellationException if closing the pool cut the block short
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // the value came from the block
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        Objects.requireNonNull(block, "block");
        Fibers.checkpoint();
        Strand caller = Strand.current();
        if (worksHere(caller)) {
            return FiberContext.capture(caller).run(block);
        }
        refuseIfAllThreadsWaitFor(caller);
        Job job = new Job(caller, block);
        admit(job);
        try {
            Futures.awaitDone(job.ended);
        } catch (Cancelled | CancellationException | OutOfMemoryError signal) {
            job.cancel();
            job.awaitEnd();
            if (job.success == null && job.failure == null) {
                throw signal;
            }
            CancelSignals.takeBack(signal);
        }
        if (job.failure != null) {
            throw Throwables.rethrow(caller.noteFault(job.failure));
        }
        if (job.success == null) {
            throw new CancellationException("The thread pool was closed before this block had finished.");
        }
        return (T) job.success.value();
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }

    /** How many blocks are running or waiting for a thread. */
    public int load() {
        guard.lock();
        int count = load;
        guard.unlock();
        return count;
    }

    /**
     * Cancels every block, waits for those that are running even if the caller is cancelled, and lets the threads end.
     *
     * @throws IllegalStateException if called from a block on this pool, or from work that such a block waits for
     */
    @Override
    public void close() {
        if (this == SHARED) {
            return;
        }
        if (CallChain.isUnder(Strand.current(), this::worksHere)) {
            throw new IllegalStateException("A block cannot close the pool on which it runs: close() would wait for"
                    + " the caller. Close the pool from the code that made it.");
        }
        List<Job> left;
        guard.lock();
        try {
            closed = true;
            left = jobs.toList();
        } finally {
            guard.unlock();
        }
        // Newest first, or a thread set free would start a block that is about to be cancelled.
        left.reversed().forEach(Job::abandon);
        left.forEach(Job::awaitEnd);
        executor.shutdown();
    }

    private boolean worksHere(Strand strand) {
        return strand instanceof ThreadStrand thread && thread.worksFor(this);
    }

    /**
     * Refuses a call that could never get a thread. A block may call its own pool indirectly, by way of a generator, a
     * {@code run} or another pool.
     */
    private void refuseIfAllThreadsWaitFor(Strand caller) {
        int waiting = 0;
        for (Strand held = caller; held != null; held = CallChain.nextHeldUp(held)) {
            waiting += worksHere(held) ? 1 : 0;
        }
        if (waiting >= size()) {
            throw new IllegalStateException(
                    "Every thread of this pool is waiting for " + caller + ", so a further block"
                            + " from there would wait for ever. Call the code directly, or give the pool more threads.");
        }
    }

    private int size() {
        return this == SHARED && Simulator.current() != null ? SIMULATED_SHARED_SIZE : executor.getCorePoolSize();
    }

    private void admit(Job job) {
        guard.lock();
        boolean refused = closed;
        if (!refused) {
            jobs.add(job);
            load++;
        }
        guard.unlock();
        if (refused) {
            throw new IllegalStateException("This ThreadPool is closed and takes no more work. Use one that is open.");
        }
        Simulator simulator = Simulator.current();
        if (simulator != null) {
            simulator.threadsOf(this, size()).execute(job);
            return;
        }
        try {
            executor.execute(job);
        } catch (RejectedExecutionException closedMeanwhile) {
            job.abandon();
        } catch (Error noThread) {
            job.cancel();
            job.awaitEnd();
            throw noThread;
        }
    }

    private final class Job extends Chain.Link<Job> implements Runnable {
        private final Block<?, ?> block;
        private final ThreadStrand.Assignment assignment;
        private final Context context;
        private final CancelScope scope = CancelScope.create();

        /** Whoever sets this ends the job. That is either a thread of the pool or a caller that cancels. */
        private final AtomicBoolean taken = new AtomicBoolean();

        final CompletableFuture<Boolean> ended = new CompletableFuture<>();

        // Read once "ended" is done. Both are null if the block was unwound or never ran.
        @Nullable
        Throwable failure;

        Outcome.@Nullable Success<?> success;

        Job(Strand caller, Block<?, ?> block) {
            this.assignment = new ThreadStrand.Assignment(caller, ThreadPool.this);
            this.context = FiberContext.capture(caller);
            this.block = block;
        }

        @Override
        public void run() {
            if (!taken.compareAndSet(false, true)) {
                return;
            }
            try {
                ThreadStrand.work(
                        assignment,
                        context,
                        () -> scope.run(() -> {
                            success = new Outcome.Success<@Nullable Object>(block.run());
                        }));
            } catch (Throwable e) {
                failure = e;
            } finally {
                end();
            }
        }

        /** Cancels the job, and takes it out of the queue, which a stuck pool would otherwise let grow. */
        void cancel() {
            if (abandon()) {
                executor.remove(this);
            }
        }

        /** Cancels the job, and tells whether it had yet to start. */
        boolean abandon() {
            boolean queued = taken.compareAndSet(false, true);
            if (queued) {
                end();
            } else {
                scope.cancel();
            }
            return queued;
        }

        void awaitEnd() {
            Fibers.shield(() -> Futures.awaitDone(ended));
        }

        private void end() {
            guard.lock();
            jobs.remove(this);
            load--;
            guard.unlock();
            ended.complete(true);
        }
    }
}
