package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Throwables;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The waits for fibers to end, behind {@code await}, {@code awaitAll} and {@code awaitFirst}. If the waiting fiber is
 * the parent, a failure that ends the wait counts as handled.
 */
public final class Join {
    private Join() {}

    private static final class Arrival extends Watcher {
        private final Wait<FiberStrand<?>> wait;

        /** The successes still needed; null if any one will do. */
        private final @Nullable AtomicInteger needed;

        Arrival(FiberStrand<?> fiber, Wait<FiberStrand<?>> wait, @Nullable AtomicInteger needed) {
            super(fiber, wait.strand.fiber);
            this.wait = wait;
            this.needed = needed;
        }

        @Override
        public boolean ended() {
            return (needed == null || fiber.failure() != null || needed.decrementAndGet() == 0) && wait.wake(fiber);
        }
    }

    public static void one(FiberStrand<?> fiber) {
        Wait<FiberStrand<?>> wait = Wait.on(fiber, "a fiber to end", Strand.current());
        refuseSelf(fiber, wait.strand);
        Arrival arrival = new Arrival(fiber, wait, null);
        if (!fiber.watch(arrival)) {
            foundEnded(fiber, wait.strand);
            return;
        }
        try {
            taken(wait.await(), wait.strand);
        } catch (Throwable e) {
            arrival.withdraw();
            throw e;
        }
    }

    /** Waits for the fiber to end, but does not count as handling its failure, which still goes to the parent. */
    public static void quietly(FiberStrand<?> fiber) {
        Wait<@Nullable Void> wait = Wait.on(fiber, "a fiber to end", Strand.current());
        Watcher watcher = new Watcher(fiber, null) {
            @Override
            public boolean ended() {
                return wait.wake(null);
            }
        };
        if (fiber.watch(watcher)) {
            try {
                wait.await();
            } finally {
                watcher.withdraw();
            }
        }
    }

    /** Returns the first fiber to end or, with {@code all}, the first to fail or else the last to end. */
    public static <F extends FiberStrand<?>> F many(List<F> fibers, boolean all) {
        Wait<FiberStrand<?>> wait = all
                ? Wait.on(fibers, "several fibers to end", Strand.current())
                : new Wait<>("the first of several fibers to end");
        fibers.forEach(fiber -> refuseSelf(fiber, wait.strand));
        AtomicInteger needed = all ? new AtomicInteger(fibers.size()) : null;
        List<Arrival> arrivals = new ArrayList<>(fibers.size());
        try {
            for (F fiber : fibers) {
                Arrival arrival = new Arrival(fiber, wait, needed);
                if (fiber.watch(arrival)) {
                    arrivals.add(arrival);
                } else if (arrival.ended()) {
                    foundEnded(fiber, wait.strand);
                    return fiber;
                }
            }
            return fibers.get(fibers.indexOf(taken(wait.await(), wait.strand)));
        } finally {
            arrivals.forEach(Watcher::withdraw);
        }
    }

    /**
     * Ends all the fibers after one has failed with {@code failure}, and returns the error to throw. Only the caller's
     * children are awaited through a cancellation: any other fiber may be waiting for the caller, as an ancestor does.
     */
    public static Throwable abandon(List<? extends FiberStrand<?>> fibers, Throwable failure) {
        Strand caller = Strand.current();
        List<FiberStrand<?>> notChildren = new ArrayList<>();
        List<Throwable> others = new ArrayList<>();
        Scope.shielded(() -> {
            fibers.forEach(FiberStrand::terminate);
            for (FiberStrand<?> fiber : fibers) {
                Nursery owner = fiber.place.nursery;
                if (owner != null && owner.belongsTo(caller)) {
                    collect(fiber, others);
                } else {
                    notChildren.add(fiber);
                }
            }
        });
        try {
            notChildren.forEach(fiber -> collect(fiber, others));
        } catch (Cancelled | CancellationException signal) {
            // The failure is thrown in place of the signal. The other fibers have parents of their own to await them
            // and take their errors.
            CancelSignals.takeBack(signal);
        }
        Throwable error = FiberErrors.unchecked(failure);
        Throwables.attach(error, others);
        return error;
    }

    private static void collect(FiberStrand<?> fiber, List<Throwable> failures) {
        one(fiber);
        Throwable failure = fiber.failure();
        if (failure != null) {
            failures.add(failure);
        }
    }

    /**
     * Finishes a wait that {@code ended} has woken. A coroutine on a plain thread can have children but is no fiber, so
     * a child that failed could not recognise it as its parent. The failure is marked as handled here instead.
     */
    private static FiberStrand<?> taken(FiberStrand<?> ended, Strand caller) {
        if (caller.fiber == null && ended.failure() != null) {
            Nursery.acknowledge(ended.place, caller);
        }
        EscapeScope.follow(ended, caller);
        return ended;
    }

    /**
     * Finishes a wait for a fiber that had ended already. If this call has taken over the fiber's failure, the caller
     * must throw it even in a cancelled scope, or it would be dropped.
     */
    private static void foundEnded(FiberStrand<?> fiber, Strand caller) {
        if (fiber.failure() == null || !Nursery.acknowledge(fiber.place, caller)) {
            caller.checkpoint();
        }
    }

    private static void refuseSelf(FiberStrand<?> fiber, Strand caller) {
        if (fiber == caller.fiber && fiber.isAlive()) {
            throw new IllegalStateException(
                    fiber
                            + " awaits itself, which would wait for ever. Return from its body, or await it from another fiber.");
        }
        // A fiber is not held up by its own parent, which spares the usual await a walk up the tree.
        if (fiber.above() != caller && fiber.isAlive() && CallChain.holdsUp(caller, fiber)) {
            throw new IllegalStateException(
                    fiber + " is waiting for the work on " + caller + ", which awaits it in turn"
                            + " and so would wait for ever. Return from that work, or await the fiber from elsewhere.");
        }
    }
}
