package dev.motet.kernel;

import dev.motet.internal.Accessor;
import dev.motet.internal.Fields;
import dev.motet.internal.VirtualThreads;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A loop, as its strands see it: the thing that gives them turns and keeps their time. {@link CarrierScheduler} is the
 * real one, and a {@link Simulator} has its own. Until a simulator's is loaded, the JIT sees only one subclass and
 * calls it directly.
 */
public abstract class Scheduler {
    /** The hidden members of {@code Loop} that convert between a scheduler and its public handle. */
    public interface Access<L> extends Accessor<L> {
        L loopOf(Scheduler scheduler);

        Scheduler schedulerOf(L loop);
    }

    private static final VarHandle POLLER = Fields.handle(MethodHandles.lookup(), "poller", PollerStrand.class);

    public final String name;

    @SuppressWarnings("this-escape") // it only keeps the reference
    public final Residents residents = new Residents(this);

    @SuppressWarnings("this-escape") // it only keeps the reference
    public final IdleWatch idleWatch = new IdleWatch(this);

    /** The public handle, made when somebody first wants it. */
    public final AtomicReference<@Nullable Object> handle = new AtomicReference<>();

    protected volatile @Nullable PollerStrand poller;

    final LoopCounter fibers = new LoopCounter();
    final LoopCounter ioBegun = new LoopCounter();
    final LoopCounter ioEnded = new LoopCounter();
    final LoopCounter stalls = new LoopCounter();

    /**
     * The value for {@link MemoryReserve#beforeRetry} while the carrier is short of memory. Touched only by the
     * carrier.
     */
    long shortOfMemorySince;

    protected Scheduler(String name) {
        this.name = name;
    }

    /** A new loop: a simulated one, if the caller is in a simulation. */
    public static Scheduler start(boolean daemon) {
        if (!VirtualThreads.canSchedule()) {
            throw new IllegalStateException("Running fibers one at a time on a loop " + VirtualThreads.obstacle()
                    + " Or use runParallel, which needs none of that but runs fibers in parallel, so that state they"
                    + " share needs locks.");
        }
        Simulator simulator = Simulator.current();
        return simulator != null ? simulator.newScheduler() : CarrierScheduler.start(Driver.REAL, daemon);
    }

    /** Nanoseconds since some fixed moment. */
    public abstract long now();

    /** A number from 0 up to but not including 1, for jitter. */
    public abstract double random();

    /** Whether the caller is running on this loop. */
    public abstract boolean isCurrent();

    public abstract boolean hasEnded();

    /** The strand whose turn it is. */
    public abstract @Nullable Strand running();

    /** Queues a strand that can run, from any thread. */
    public abstract void submit(Strand strand);

    public abstract void arm(Timer timer, long deadline);

    public abstract void disarm(Timer timer);

    public abstract List<Timer> armedTimers();

    /** Makes the loop look for work, if it sleeps. */
    public abstract void wake();

    /** Closes the poller, runs what is still queued, and waits for that. Not to be called on this loop. */
    protected abstract void stop();

    /** Gives up a loop that the kernel cannot go on with. Its fibers fail with {@code error}, without unwinding. */
    protected void fail(Throwable error) {
        residents.abandon(error);
    }

    /** For Motet's own code that has met {@code error}: fails the caller's loop if that code will never work again. */
    public static void failIfDamaged(Throwable error) {
        Scheduler loop = Strand.current().scheduler;
        if (loop != null && MemoryReserve.isLastingDamage(error)) {
            loop.fail(error);
        }
    }

    /**
     * Like {@link #submit}, but if the caller is the loop's running strand, {@code strand} runs next, as part of the
     * same turn.
     */
    void submitToThisTurn(Strand strand) {
        submit(strand);
    }

    /** Gives the running {@code strand} its next turn on the spot, if a yield would only come straight back to it. */
    boolean renewsTurn(Strand strand) {
        return false;
    }

    /** Moves a queued strand to one end of the run queue, if there is an order to change. */
    void requeue(Strand strand, boolean first) {}

    /** The unstarted thread of a strand of this loop. */
    protected Thread newThread(Strand strand, Runnable task) {
        return VirtualThreads.create(strand, task);
    }

    /** Runs {@code task} on a thread of its own, on behalf of a strand of this loop. */
    protected void startHelper(Runnable task) {
        VirtualThreads.create(task).start();
    }

    /** How many operations that were ready a strand may do in the turn that it is beginning. */
    protected int budget() {
        return Strand.READY_OPERATIONS_PER_TURN;
    }

    /** The switches that were not to the poller. */
    long turns() {
        return 0;
    }

    /**
     * This loop's poller, which {@code factory} makes if there is none yet. A loop has at most one, and closes it when it
     * ends. If two threads race, the loser's is closed unused.
     */
    public final <P extends Poller> P poller(Class<P> type, Supplier<? extends P> factory) {
        PollerStrand attached = poller;
        if (attached != null) {
            return type.cast(attached.poller);
        }
        PollerStrand made = new PollerStrand(this, factory.get());
        if (!attach(made)) {
            made.poller.close();
        }
        if (poller == null) {
            throw residents.closed();
        }
        return poller(type, factory);
    }

    /** False if there is a poller already, or the loop is stopping. */
    protected boolean attach(PollerStrand polling) {
        return POLLER.compareAndSet(this, (PollerStrand) null, polling);
    }

    public LoopCounts statistics() {
        return counts(0, 0, 0);
    }

    final LoopCounts counts(int queueLength, int peakQueueLength, long polls) {
        long live = Math.max(0, fibers.sum());
        int queued = Math.clamp(queueLength, 0, (int) live);
        long done = ioEnded.sum();
        long begun = ioBegun.sum();
        return new LoopCounts(
                name,
                live,
                queued,
                Math.max(queued, peakQueueLength),
                Math.max(0, turns()),
                polls,
                begun,
                begun - done,
                stalls.sum());
    }

    @Override
    public final String toString() {
        return name;
    }
}
