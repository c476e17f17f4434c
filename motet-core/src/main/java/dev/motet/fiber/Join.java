package dev.motet.fiber;

import dev.motet.internal.Throwables;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Waiting for fibers to end. A failure that ends the wait counts as handled if the one who waits is the parent. */
final class Join {
    private Join() {}

    private static final class Arrival extends Watcher {
        private final Waiter<Fiber<?>> waiter;

        /** The successes still needed; null if any one will do. */
        private final @Nullable AtomicInteger needed;

        Arrival(Fiber<?> fiber, Waiter<Fiber<?>> waiter, @Nullable AtomicInteger needed) {
            super(fiber, waiter.strand.fiber);
            this.waiter = waiter;
            this.needed = needed;
        }

        @Override
        boolean ended() {
            return (needed == null || fiber.failure() != null || needed.decrementAndGet() == 0) && waiter.wake(fiber);
        }
    }

    static void one(Fiber<?> fiber) {
        Waiter<Fiber<?>> waiter = new Waiter<>("a fiber to end");
        refuseSelf(fiber, waiter.strand);
        Arrival arrival = new Arrival(fiber, waiter, null);
        if (!fiber.life.watch(arrival)) {
            foundEnded(fiber, waiter.strand);
            return;
        }
        try {
            taken(waiter.await(), waiter.strand);
        } catch (Throwable e) {
            arrival.withdraw();
            throw e;
        }
    }

    /** Waits for the end without taking the news, so that a failure still goes to the parent. */
    static void quietly(Fiber<?> fiber) {
        Waiter<@Nullable Void> waiter = new Waiter<>("a fiber to end");
        Watcher watcher = new Watcher(fiber, null) {
            @Override
            boolean ended() {
                return waiter.wake(null);
            }
        };
        if (fiber.life.watch(watcher)) {
            try {
                waiter.await();
            } finally {
                watcher.withdraw();
            }
        }
    }

    /** Returns the first fiber to end or, with {@code all}, the first to fail or else the last to end. */
    static <F extends Fiber<?>> F many(List<F> fibers, boolean all) {
        Waiter<Fiber<?>> waiter = new Waiter<>(all ? "several fibers to end" : "the first of several fibers to end");
        fibers.forEach(fiber -> refuseSelf(fiber, waiter.strand));
        AtomicInteger needed = all ? new AtomicInteger(fibers.size()) : null;
        List<Arrival> arrivals = new ArrayList<>(fibers.size());
        try {
            for (F fiber : fibers) {
                Arrival arrival = new Arrival(fiber, waiter, needed);
                if (fiber.life.watch(arrival)) {
                    arrivals.add(arrival);
                } else if (arrival.ended()) {
                    foundEnded(fiber, waiter.strand);
                    return fiber;
                }
            }
            return fibers.get(fibers.indexOf(taken(waiter.await(), waiter.strand)));
        } finally {
            arrivals.forEach(Watcher::withdraw);
        }
    }

    /**
     * Ends all the fibers after one has failed with {@code failure}, and returns the error to throw. Only the caller's
     * children are awaited through a cancellation: any other fiber may be waiting for the caller, as an ancestor does.
     */
    static Throwable abandon(List<? extends Fiber<?>> fibers, Throwable failure) {
        Strand caller = Strand.current();
        List<Fiber<?>> strangers = new ArrayList<>();
        List<Throwable> others = new ArrayList<>();
        Fibers.shield(() -> {
            fibers.forEach(Fiber::terminate);
            for (Fiber<?> fiber : fibers) {
                Nursery owner = fiber.life.place.nursery;
                if (owner != null && owner.belongsTo(caller)) {
                    collect(fiber, others);
                } else {
                    strangers.add(fiber);
                }
            }
        });
        try {
            strangers.forEach(fiber -> collect(fiber, others));
        } catch (Cancelled | CancellationException signal) {
            // The failure outranks it. The strangers have parents of their own to await them and take their errors.
            Cancelled.takeBack(signal);
        }
        Throwable error = FiberFailedException.unchecked(failure);
        Throwables.attach(error, others);
        return error;
    }

    private static void collect(Fiber<?> fiber, List<Throwable> failures) {
        one(fiber);
        Throwable failure = fiber.failure();
        if (failure != null) {
            failures.add(failure);
        }
    }

    /** A coroutine on a plain thread has children but no fiber, by which the one that failed could have known it. */
    private static Fiber<?> taken(Fiber<?> ended, Strand caller) {
        if (caller.fiber == null && ended.failure() != null) {
            Nursery.acknowledge(ended.life.place, caller);
        }
        Escape.follow(ended, caller);
        return ended;
    }

    /** A failure that this call has taken over must be thrown, cancelled or not, or it would be dropped. */
    private static void foundEnded(Fiber<?> fiber, Strand caller) {
        if (fiber.failure() == null || !Nursery.acknowledge(fiber.life.place, caller)) {
            caller.checkpoint();
        }
    }

    private static void refuseSelf(Fiber<?> fiber, Strand caller) {
        if (fiber == caller.fiber && fiber.isAlive()) {
            throw new IllegalStateException(
                    fiber
                            + " awaits itself, which would wait for ever. Return from its body, or await it from another fiber.");
        }
    }
}
