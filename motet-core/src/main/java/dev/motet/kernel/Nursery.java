package dev.motet.kernel;

import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Fields;
import dev.motet.internal.Guard;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The child fibers of one scope, and those of their failures that nobody has handled. The name comes from Trio, the
 * Python library for structured concurrency.
 *
 * <p>Invariant: a nursery that is CLOSED is empty and stays so. The guard covers every field, and the {@link Place}s in
 * it. Lock order: {@link #MOVING}, then a strand's guard, then a nursery's.
 */
public final class Nursery extends Guard {
    /**
     * The life cycle: OPEN, then CLOSING while children remain, then CLOSED. A fiber that arrives while it is CLOSING
     * is admitted and terminated.
     */
    private enum State {
        OPEN,
        CLOSING,
        CLOSED
    }

    /** A fiber's place in the tree. */
    static final class Place extends Chain.Link<Place> {
        private static final VarHandle NURSERY = Fields.handle(MethodHandles.lookup(), "nursery", Nursery.class);

        final FiberStrand<?> fiber;

        /** Null for the root of a tree. Changed under the guards of both nurseries. */
        volatile @Nullable Nursery nursery;

        /** Whether the parent has been given this fiber's failure by {@code await} or a monitor. */
        boolean handled;

        /** Whether the fiber has failed, and this place is now in its nursery's {@code failed} chain. */
        boolean unhandled;

        Place(FiberStrand<?> fiber) {
            this.fiber = fiber;
        }
    }

    /** Stands for the nursery of a scope that ended without ever having a child. */
    static final Nursery CLOSED = new Nursery(null);

    static {
        Classes.initialise(Place.class, State.class);
    }

    /** Held for every change of parent, so that two at once cannot make a cycle. */
    private static final Guard MOVING = new Guard();

    final @Nullable Scope scope;
    private final Chain<Place> children = new Chain<>();
    private State state;
    private @Nullable Wait<@Nullable Void> emptied;

    /** The children that have failed, in that order. Adding one allocates nothing, so it works in a full heap. */
    private final Chain<Place> failed = new Chain<>();

    /** Whether {@code failed} has any members, for readers that take no lock. */
    private volatile boolean hasFailures;

    Nursery(@Nullable Scope scope) {
        this.scope = scope;
        this.state = scope == null ? State.CLOSED : State.OPEN;
    }

    @Nullable
    FiberStrand<?> parent() {
        return scope == null ? null : scope.strand.fiber;
    }

    /**
     * The loop of the fiber that owns this nursery. Null if a coroutine owns it, since that may outlive any loop: its
     * children count as guests (see {@link Residents}) wherever they run.
     */
    @Nullable
    Scheduler scheduler() {
        return scope != null && scope.strand instanceof FiberStrand<?> owner ? owner.scheduler : null;
    }

    @Nullable
    Strand strand() {
        return scope == null ? null : scope.strand;
    }

    /**
     * The parent's {@code onChildFailure} listener, if it applies here. It is then given the failures, and they cancel
     * nothing.
     */
    private @Nullable Consumer<? super Throwable> onFailure() {
        FiberStrand<?> parent = parent();
        PendingRequests requests = parent == null || parent.root != scope ? null : parent.requests;
        return requests == null ? null : requests.onChildFailure;
    }

    /** Whether its children are being terminated. */
    boolean isClosing() {
        lock();
        boolean closing = state == State.CLOSING;
        unlock();
        return closing;
    }

    /** Whether {@code caller} is the parent of the children here. */
    boolean belongsTo(Strand caller) {
        return strand() == caller || (caller.fiber != null && parent() == caller.fiber);
    }

    boolean hasFailures() {
        return hasFailures;
    }

    public List<FiberStrand<?>> list() {
        List<Place> places;
        lock();
        try {
            places = children.toList();
        } finally {
            unlock();
        }
        List<FiberStrand<?>> live = new ArrayList<>(places.size());
        for (Place place : places) {
            if (place.fiber.isAlive()) {
                live.add(place.fiber);
            }
        }
        return live;
    }

    /** Takes in a fiber that has not started. */
    void admit(Place place) {
        State found;
        lock();
        try {
            found = state;
            if (found != State.CLOSED) {
                Place.NURSERY.setRelease(place, this);
                children.add(place);
            }
        } finally {
            unlock();
        }
        afterArrival(place, found);
    }

    /** Takes over a live fiber from its present nursery. Does nothing if the fiber has ended. */
    void adopt(Place place) {
        State found;
        Wait<@Nullable Void> wait = null;
        MOVING.lock();
        try {
            Nursery from = Objects.requireNonNull(place.nursery);
            for (FiberStrand<?> above = parent(); above != null; above = above.parent()) {
                if (above == place.fiber) {
                    throw new IllegalArgumentException(above + " cannot become a child of itself or of its own"
                            + " descendant: that would make a cycle. Move the descendant out from under it first.");
                }
            }
            if (from == this) {
                return;
            }
            from.lock();
            lock();
            found = place.fiber.isAlive() ? state : State.OPEN;
            if (place.fiber.isAlive() && found != State.CLOSED) {
                wait = from.unlink(place);
                place.nursery = this;
                children.add(place);
            }
            unlock();
            from.unlock();
        } finally {
            MOVING.unlock();
        }
        if (wait != null) {
            wait.wake(null);
        }
        afterArrival(place, found);
    }

    private void afterArrival(Place place, State found) {
        if (found == State.CLOSED) {
            throw new IllegalStateException("The scope or fiber that was to own this fiber has already ended, and"
                    + " nothing outlives its parent. Choose a parent that is still alive.");
        }
        if (found == State.CLOSING) {
            terminate(place.fiber);
        }
    }

    /** The last step of a child that has ended. {@code failure} is null if it did not fail. */
    static void depart(Place place, @Nullable Throwable failure) {
        Nursery nursery = lockNurseryOf(place);
        if (nursery == null) {
            return;
        }
        Throwable unhandled = place.handled ? null : failure;
        Consumer<? super Throwable> listener = unhandled == null ? null : nursery.onFailure();
        if (unhandled != null && listener != null) {
            nursery.unlock();
            notify(listener, unhandled);
            nursery.lock();
            unhandled = null;
        }
        Wait<@Nullable Void> wait = nursery.unlink(place);
        if (unhandled != null) {
            place.unhandled = true;
            nursery.failed.add(place);
            nursery.hasFailures = true;
        }
        nursery.unlock();
        if (unhandled != null) {
            Objects.requireNonNull(nursery.scope).strand.deliverCancellation(false);
        }
        if (wait != null) {
            wait.wake(null);
        }
    }

    private static void notify(Consumer<? super Throwable> listener, Throwable failure) {
        try {
            listener.accept(failure);
        } catch (Throwable e) {
            try {
                KernelLog.log(Level.ERROR, "An onChildFailure listener threw while it handled ", failure, e);
            } catch (OutOfMemoryError noRoomForTheText) {
                // The child must depart even so.
            }
        }
    }

    /** Records, before the child departs, that a watcher of its parent's has taken its failure. */
    static void markHandled(Place place) {
        Nursery nursery = lockNurseryOf(place);
        if (nursery != null) {
            place.handled = true;
            nursery.unlock();
        }
    }

    /**
     * Records that the parent has now been given this child's failure. Returns true if nobody had handled or thrown it
     * before.
     *
     * <p>A child can fail before its parent gets to {@code await}, and on several cores that is a matter of luck. So if
     * the failure has cancelled the parent's scope, but no wait has yet thrown because of it, the cancellation is taken
     * back.
     */
    static boolean acknowledge(Place place, Strand caller) {
        Nursery nursery = place.nursery;
        if (nursery == null || nursery.scope == null || !nursery.belongsTo(caller)) {
            return false;
        }
        Scope scope = nursery.scope;
        scope.strand.lock();
        nursery.lock();
        boolean news = !place.handled;
        if (place.unhandled && scope.signalled) {
            news = false;
        } else if (place.unhandled) {
            place.unhandled = false;
            nursery.failed.remove(place);
            nursery.hasFailures = !nursery.failed.isEmpty();
        }
        place.handled |= news;
        nursery.unlock();
        scope.strand.unlock();
        caller.settle();
        return news;
    }

    private static @Nullable Nursery lockNurseryOf(Place place) {
        for (Nursery nursery; (nursery = place.nursery) != null; nursery.unlock()) {
            nursery.lock();
            if (place.nursery == nursery) {
                return nursery;
            }
        }
        return null;
    }

    /** Removes a child. If that was the last, returns the wait to wake, if there is one. */
    private @Nullable Wait<@Nullable Void> unlink(Place place) {
        children.remove(place);
        return children.isEmpty() ? emptied : null;
    }

    /** Waits until there is no child. Only the scope's own strand calls this. */
    void awaitEmpty() {
        while (true) {
            Wait<@Nullable Void> wait = Wait.on(this, "its children to end", Strand.current());
            lock();
            boolean empty = children.isEmpty();
            emptied = empty ? null : wait;
            if (empty && state == State.CLOSING) {
                state = State.CLOSED;
            }
            unlock();
            if (empty) {
                return;
            }
            wait.await();
        }
    }

    /** Terminates the children, waits for them whatever happens, and returns the failures that nobody handled. */
    List<Throwable> close() {
        for (long since = 0; ; ) {
            try {
                return tryToClose();
            } catch (OutOfMemoryError e) {
                since = MemoryReserve.beforeRetry(e, since);
            }
        }
    }

    private List<Throwable> tryToClose() {
        lock();
        boolean empty = children.isEmpty();
        state = empty ? State.CLOSED : State.CLOSING;
        unlock();
        if (!empty) {
            list().forEach(this::terminate);
            Scope.shielded(this::awaitEmpty);
        }
        if (!hasFailures) {
            return List.of();
        }
        List<Throwable> errors = new ArrayList<>();
        lock();
        try {
            for (Place place = failed.first(); place != null; place = place.next()) {
                errors.add(Objects.requireNonNull(place.fiber.failure()));
            }
        } finally {
            unlock();
        }
        return errors;
    }

    private void terminate(FiberStrand<?> child) {
        FiberStrand<?> parent = parent();
        if (parent != null && parent.isEndingGracefully()) {
            child.terminateGracefully();
        } else {
            child.terminate();
        }
    }
}
