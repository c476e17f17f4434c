package dev.motet.http.loops;

import dev.motet.fiber.Block;
import dev.motet.internal.Chain;
import dev.motet.internal.Fields;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Watcher;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A connection or a request that gets a fiber of its own, and belongs to no loop until that fiber has had its first turn.
 * If its loop stalls before then, a second fiber is started on another, and the first ends without doing anything.
 *
 * <p>However the fiber ends, that is no failure of its parent.
 */
public abstract class MovableFiber extends Chain.Link<MovableFiber> implements Block<Boolean, RuntimeException> {
    /** The parent fiber of movable fibers. That fiber creates this object, inside the scope that is to own them. */
    public static class Owner {
        protected final FiberStrand<?> fiber;
        private final Nursery nursery;
        private final Context context;

        public Owner() {
            Strand strand = Strand.current();
            this.fiber = strand.requireFiber("serve");
            this.nursery = Objects.requireNonNull(Scope.owner(strand)).nursery();
            this.context = Context.capture(strand);
        }
    }

    private static final VarHandle STRAND = Fields.handle(MethodHandles.lookup(), "strand", FiberStrand.class);

    private @Nullable Owner owner;

    /** The one fiber that may do the work. It is written under the guard of {@code loop}, and is null during a move. */
    private volatile @Nullable FiberStrand<?> strand;

    /** Set before {@code strand}. */
    private @Nullable WorkerLoop loop;

    /** When it joined the queue of its loop, or 0 if that was too short for the time to matter. */
    long queuedAt;

    private boolean begun;

    private volatile boolean terminated;

    /** The work, on its fiber. */
    protected abstract void work();

    /** The fiber and all its children have ended, perhaps without {@link #work}. Called once, and never waits. */
    protected abstract void conclude(@Nullable Throwable failure);

    /** Whether the fiber is to go before those that are waiting on {@code target}. */
    protected boolean jumpsQueueOf(WorkerLoop target) {
        return false;
    }

    protected final boolean hasBegun() {
        return begun;
    }

    /**
     * Starts the fiber, which inherits from its owner whoever calls this. If it cannot be started, it is concluded at once.
     * Where there are no loops, only the owner may call.
     *
     * @param previous the one that is calling as it ends, if any; this one then runs with no poll in between
     */
    protected final void start(Owner parent, WorkerLoop target, @Nullable MovableFiber previous) {
        owner = parent;
        FiberStrand<Boolean> own = null;
        try {
            own = VirtualThreads.inheritingFrom(parent.fiber.thread(), () -> prepare(parent, target));
            target.enqueue(this, own);
            FiberStrand<?> ending = previous == null ? null : previous.strand;
            if (ending == null) {
                own.start(parent.nursery);
            } else {
                own.startAfter(ending, parent.nursery);
            }
            if (terminated) {
                own.terminate();
            }
        } catch (RuntimeException | OutOfMemoryError e) {
            if (own == null) { // or else it has failed with this, and has been concluded
                MemoryReserve.release();
                conclude(e);
            }
        }
    }

    private FiberStrand<Boolean> prepare(Owner parent, WorkerLoop target) {
        FiberStrand<Boolean> made = new FiberStrand<>(target.scheduler, parent.context, this);
        made.jumpsQueue = jumpsQueueOf(target);
        made.watchFromTheStart(new Watcher(made, parent.fiber) {
            @Override
            public boolean ended() {
                if (isAssignedTo(made) && (begun || take(made))) {
                    conclude(made.failure());
                }
                return true;
            }
        });
        return made;
    }

    /** Records which loop and fiber have the work. The caller holds the guard of {@code target}. */
    final void assign(WorkerLoop target, @Nullable FiberStrand<?> fiber) {
        loop = target;
        STRAND.setRelease(this, fiber);
    }

    @SuppressWarnings("ReferenceEquality")
    final boolean isAssignedTo(Strand fiber) {
        return strand == fiber;
    }

    /** Whether {@code fiber} has taken this from its loop's queue, so that it can no longer move. */
    private boolean take(Strand fiber) {
        return isAssignedTo(fiber) && Objects.requireNonNull(loop).take(this, fiber);
    }

    /** Starts again on {@code target}, having been withdrawn from a queue. */
    final void moveTo(WorkerLoop target) {
        start(Objects.requireNonNull(owner), target, null);
    }

    /** Cancels the work. Safe from any thread. */
    public final void terminate() {
        terminated = true;
        FiberStrand<?> own = strand;
        if (own != null) {
            own.terminate();
        }
    }

    @Override
    public final Boolean run() {
        if (take(Strand.current())) {
            begun = true;
            work();
        }
        return true;
    }
}
