package dev.motet.fiber;

import dev.motet.internal.Chain;
import dev.motet.internal.Fields;
import dev.motet.internal.Probes;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A fiber from start to end: the strand that runs its body, and the machinery behind its {@link Fiber} handle.
 *
 * <p>The end comes in a fixed order: the body's {@code finally} blocks; its children are terminated and awaited; the
 * outcome is set; watchers are told; the parent is told of a failure that no watcher of its own took; the fiber leaves
 * its nursery. The guard covers {@code orders} and {@code watchers}, and writes to {@code root} and {@code outcome}.
 */
final class Life<T extends @Nullable Object> extends Strand implements Runnable {
    private static final VarHandle ROOT = Fields.handle(MethodHandles.lookup(), "root", Scope.class);
    private static final VarHandle OUTCOME = Fields.handle(MethodHandles.lookup(), "outcome", Outcome.class);

    final Nursery.Place place;
    private final Block<? extends T, ?> body;

    /** The scope around the body, through which orders cancel it. A restart makes a new one. */
    @SuppressWarnings("NullAway.Init") // set through ROOT
    volatile Scope root;

    /** Null while the fiber is alive; then set for good. */
    volatile @Nullable Outcome<T> outcome;

    volatile @Nullable Orders orders;

    /** The body is over for good, and no further order counts. */
    private boolean concluded;

    /** An interjection is running, so its own waits must not start the next. Touched only by this thread. */
    private boolean interjecting;

    /** Frozen once {@code outcome} is set. */
    private @Nullable Chain<Watcher> watchers;

    Life(Fiber<T> fiber, @Nullable Loop loop, @Nullable Object handlers, Block<? extends T, ?> body) {
        super(loop, fiber);
        if (handlers != null) {
            Strand.current().checkAllowed("spun a fiber"); // only effect handlers refuse, so others skip the lookup
        }
        this.handlers = handlers;
        this.body = StackTraces.<T>withSpinSite(Objects.requireNonNull(body, "body"));
        this.place = new Nursery.Place(fiber);
        Scope first = new Scope(this, Scope.Kind.ENCLOSES);
        ROOT.set(this, first);
        open(first);
        prepare(this);
    }

    /** Enters the tree under {@code nursery}, or as a root if that is null, and becomes runnable. */
    void start(@Nullable Nursery nursery) {
        boolean guest = loop != null && nursery != null && nursery.loop() != loop;
        if (guest) {
            Objects.requireNonNull(loop).admitGuest(place.fiber);
        }
        try {
            if (nursery != null) {
                nursery.admit(place);
            }
        } catch (RuntimeException refused) {
            // Nobody has this fiber's handle, and the monitors of the one that it was to replace must not hear of it.
            if (watchers != null) {
                watchers.toList().stream()
                        .filter(Monitor.Registration.class::isInstance)
                        .forEach(this::unwatch);
            }
            finish(new Outcome.Failure<>(refused));
            throw refused;
        }
        count(1);
        if (Probes.isOn()) {
            Hooks.spun(place.fiber);
        }
        launch();
    }

    @Override
    public void run() {
        if (Probes.isOn()) {
            Hooks.goesOn(this);
        }
        endWait();
        Outcome<T> own;
        do {
            try {
                T value = body.run();
                own = new Outcome.Success<>(value);
            } catch (Throwable e) {
                own = new Outcome.Failure<>(e);
            }
        } while (!conclude(own));
    }

    /** Ends one run of the body, and returns false if it is to run again. Kept out of {@link #run}, whose frame every idle fiber holds. */
    private boolean conclude(Outcome<T> ofBody) {
        Outcome<T> own = ofBody;
        if (ofBody instanceof Outcome.Failure<T> failure) {
            Throwable error = root.leave(failure.error());
            own = root.absorbs(error) ? null : new Outcome.Failure<>(error);
        } else {
            try {
                root.leaveNormally();
            } catch (Throwable ofChild) {
                own = new Outcome.Failure<>(ofChild);
            }
        }
        lock();
        if (orders != null && !(own instanceof Outcome.Failure) && orders.takeRestart()) {
            root = new Scope(this, Scope.Kind.ENCLOSES);
            top = root;
            unlock();
            return false;
        }
        // From here on orders are refused, so that they can be read without the guard.
        concluded = true;
        unlock();
        Outcome<T> end = orders == null ? Objects.requireNonNull(own) : orders.apply(own);
        if (end instanceof Outcome.Failure<T> failure) {
            StackTraces.passedThrough(failure.error(), place.fiber, body);
        }
        count(-1);
        if (Probes.isOn()) {
            Hooks.ended(place.fiber, end);
        }
        finish(end);
        return true;
    }

    private void count(int fibers) {
        if (loop != null) {
            loop.scheduler.fibers.add(loop.scheduler, fibers);
        }
    }

    private void finish(Outcome<T> end) {
        lock();
        OUTCOME.setRelease(this, end);
        unlock();
        Throwable failure = end instanceof Outcome.Failure<T> failed ? failed.error() : null;
        if (watchers != null) {
            Fiber<?> parent = failure == null ? null : place.fiber.parentOrNull();
            for (Watcher watcher = watchers.first(); watcher != null; watcher = watcher.next()) {
                if (watcher.ended() && parent != null && watcher.watching == parent) {
                    Nursery.markHandled(place);
                }
            }
        }
        Nursery.depart(place, failure);
    }

    /** False, having done nothing, if the fiber has ended. */
    boolean watch(Watcher watcher) {
        lock();
        boolean alive = outcome == null;
        if (alive) {
            if (watchers == null) {
                watchers = new Chain<>();
            }
            watchers.add(watcher);
        }
        unlock();
        return alive;
    }

    void unwatch(Watcher watcher) {
        lock();
        if (outcome == null && watchers != null) {
            watchers.remove(watcher);
        }
        unlock();
    }

    /** Changes the orders under the guard. False, having done nothing, if it is too late. */
    boolean instruct(Consumer<Orders> change) {
        lock();
        try {
            if (concluded) {
                return false;
            }
            Orders given = orders == null ? new Orders() : orders;
            change.accept(given);
            orders = given;
            return true;
        } finally {
            unlock();
        }
    }

    /** Like {@link #instruct}, and cancels the body. */
    boolean unwind(Consumer<Orders> change) {
        boolean inTime = instruct(given -> {
            change.accept(given);
            root.markCancelled(); // under the guard, or the order could hit the run after the restart that it caused
        });
        if (inTime) {
            poke(false);
        }
        return inTime;
    }

    /** A new fiber to stand in for this one, which has ended; or this one, if its owner is ending too. */
    @SuppressWarnings("unchecked") // the place is this fiber's
    Fiber<T> successor() {
        if (Objects.requireNonNull(place.nursery).isClosing()) {
            return (Fiber<T>) place.fiber;
        }
        Fiber<T> next = new Fiber<>(loop, handlers, body);
        Consumer<? super Throwable> listener = orders == null ? null : orders.onChildFailure;
        if (listener != null) {
            next.onChildFailure(listener);
        }
        next.life.thread.setName(thread.getName());
        lock();
        List<Watcher> old = watchers == null ? List.of() : watchers.toList();
        unlock();
        for (Watcher watcher : old) {
            Watcher renewed = watcher.forSuccessor(next);
            if (renewed != null) {
                next.life.watch(renewed);
            }
        }
        next.life.start(place.nursery);
        return next;
    }

    void interject(Action<?> action) {
        if (instruct(given -> {
            if (given.interjections == null) {
                given.interjections = new ArrayDeque<>(2);
            }
            given.interjections.add(action);
        })) {
            nudge();
        }
    }

    @Override
    boolean hasInterjections() {
        Orders given = orders;
        return given != null && given.interjections != null && !given.interjections.isEmpty() && !interjecting;
    }

    @Override
    void runInterjections() {
        while (true) {
            lock();
            Action<?> action = hasInterjections()
                    ? Objects.requireNonNull(Objects.requireNonNull(orders).interjections)
                            .poll()
                    : null;
            unlock();
            if (action == null) {
                return;
            }
            interjecting = true;
            try {
                action.run();
            } catch (Throwable e) {
                // A signal needs no passing on: the wait that was interrupted will find the scope in force,
                // or if it has been woken meanwhile, the next wait or stock call will.
                if (explain(e) instanceof Cancelled signal) {
                    Cancelled.takeBack(signal);
                    List.of(signal.getSuppressed()).forEach(place.fiber::raise);
                } else {
                    place.fiber.raise(e);
                }
            } finally {
                interjecting = false;
            }
        }
    }

    void schedule(@Nullable Object value, boolean first) {
        instruct(given -> {
            given.scheduled = true;
            given.scheduledValue = value;
        });
        lock();
        Waiter<@Nullable Void> waiter = orders == null ? null : orders.suspended;
        unlock();
        boolean queuedLast = waiter != null && waiter.wake(null);
        if (loop != null && (first || !queuedLast)) {
            loop.scheduler.requeue(this, first);
        }
    }

    @Nullable
    Object suspend() {
        Waiter<@Nullable Void> waiter = new Waiter<>("schedule()");
        waiter.strand.checkpoint();
        Orders before = orders;
        // Not null in an interjection into a suspend(), which must still be found afterwards. Only this fiber sets it.
        Waiter<@Nullable Void> outer = interjecting && before != null ? before.suspended : null;
        instruct(given -> {
            given.suspended = waiter;
            if (given.scheduled) {
                waiter.claim(null);
            }
        });
        try {
            waiter.await();
        } finally {
            instruct(given -> {
                given.suspended = outer;
            });
        }
        Orders given = Objects.requireNonNull(orders);
        lock();
        Object value = given.scheduledValue;
        boolean scheduled = given.scheduled;
        given.scheduled = false;
        given.scheduledValue = null;
        unlock();
        // The waker may be one whose value an earlier suspend() has already taken.
        return scheduled ? value : suspend();
    }
}
