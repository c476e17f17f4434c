package dev.motet.fiber;

import dev.motet.internal.Chain;
import dev.motet.internal.Fields;
import dev.motet.internal.Guard;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The children of one scope, and those of their failures that nobody has handled. The name is Trio's.
 *
 * <p>Invariant: a nursery that is CLOSED is empty and stays so. The guard covers every field, and the {@link Place}s in
 * it. Lock order: {@link #MOVING}, then a strand's guard, then a nursery's.
 */
final class Nursery extends Guard {
    /** OPEN -> CLOSING -> CLOSED. While CLOSING, a fiber that arrives is admitted and terminated. */
    private enum State {
        OPEN,
        CLOSING,
        CLOSED
    }

    /** A fiber's place in the tree. */
    static final class Place extends Chain.Link<Place> {
        private static final VarHandle NURSERY = Fields.handle(MethodHandles.lookup(), "nursery", Nursery.class);

        final Fiber<?> fiber;

        /** Null for the root of a tree. Changed under the guards of both nurseries. */
        volatile @Nullable Nursery nursery;

        /** The parent has been given this fiber's failure by {@code await} or a monitor. */
        boolean handled;

        Place(Fiber<?> fiber) {
            this.fiber = fiber;
        }
    }

    /** Stands for the nursery of a scope that ended without ever having a child. */
    static final Nursery CLOSED = new Nursery(null);

    /** Held for every change of parent, so that two at once cannot make a cycle. */
    private static final Guard MOVING = new Guard();

    private final @Nullable Scope scope;
    private final Chain<Place> children = new Chain<>();
    private State state;
    private @Nullable Waiter<@Nullable Void> emptied;

    /** Null when empty, so that {@link #hasFailures} needs no lock. */
    private volatile @Nullable Set<Place> failed;

    Nursery(@Nullable Scope scope) {
        this.scope = scope;
        this.state = scope == null ? State.CLOSED : State.OPEN;
    }

    @Nullable
    Fiber<?> parent() {
        return scope == null ? null : scope.strand.fiber;
    }

    /** Null for a coroutine's, which may outlive any loop: its children are guests wherever they run. */
    @Nullable
    Loop loop() {
        return scope != null && scope.strand instanceof Life<?> life ? life.loop : null;
    }

    @Nullable
    Strand strand() {
        return scope == null ? null : scope.strand;
    }

    /** If there is one, it is given the failures, and they cancel nothing. */
    private @Nullable Consumer<? super Throwable> onFailure() {
        Fiber<?> parent = parent();
        Orders orders = parent == null || parent.life.root != scope ? null : parent.life.orders;
        return orders == null ? null : orders.onChildFailure;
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
        return failed != null;
    }

    List<Fiber<?>> list() {
        lock();
        List<Place> places = children.toList();
        unlock();
        List<Fiber<?>> live = new ArrayList<>(places.size());
        for (Place place : places) {
            if (place.fiber.isAlive()) {
                live.add(place.fiber);
            }
        }
        return live;
    }

    /** Takes in a fiber that has not started. */
    void admit(Place place) {
        lock();
        State found = state;
        if (found != State.CLOSED) {
            Place.NURSERY.setRelease(place, this);
            children.add(place);
        }
        unlock();
        afterArrival(place, found);
    }

    /** Takes over a live fiber from its present nursery. Does nothing if the fiber has ended. */
    void adopt(Place place) {
        State found;
        Waiter<@Nullable Void> waiter = null;
        MOVING.lock();
        try {
            Nursery from = Objects.requireNonNull(place.nursery);
            for (Fiber<?> above = parent(); above != null; above = above.parentOrNull()) {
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
                waiter = from.unlink(place);
                place.nursery = this;
                children.add(place);
            }
            unlock();
            from.unlock();
        } finally {
            MOVING.unlock();
        }
        if (waiter != null) {
            waiter.wake(null);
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
        } else if (unhandled != null) {
            Set<Place> failed = nursery.failed == null ? new LinkedHashSet<>() : nursery.failed;
            failed.add(place);
            nursery.failed = failed;
        }
        Waiter<@Nullable Void> waiter = nursery.unlink(place);
        nursery.unlock();
        if (unhandled != null) {
            Objects.requireNonNull(nursery.scope).strand.poke(false);
        }
        if (waiter != null) {
            waiter.wake(null);
        }
    }

    private static void notify(Consumer<? super Throwable> listener, Throwable failure) {
        try {
            listener.accept(failure);
        } catch (Throwable e) {
            Loop.LOG.log(Level.ERROR, "An onChildFailure listener threw while it handled " + failure, e);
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
     * Records that the parent now has this child's failure in hand, and tells whether that is news.
     *
     * <p>A child can fail before its parent gets to {@code await}, and on several cores that is a matter of luck. So if
     * the failure has cancelled the parent's scope, but no wait has yet thrown because of it, it is taken back.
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
        Set<Place> failed = nursery.failed;
        if (news && failed != null && scope.signalled) {
            news = !failed.contains(place);
        } else if (news && failed != null && failed.remove(place) && failed.isEmpty()) {
            nursery.failed = null;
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

    /** Returns the waiter to wake, if that was the last child. */
    private @Nullable Waiter<@Nullable Void> unlink(Place place) {
        children.remove(place);
        return children.isEmpty() ? emptied : null;
    }

    /** Waits until there is no child. Only the scope's own strand calls this. */
    void awaitEmpty() {
        while (true) {
            lock();
            Waiter<@Nullable Void> waiter = children.isEmpty() ? null : new Waiter<>("its children to end");
            emptied = waiter;
            if (waiter == null && state == State.CLOSING) {
                state = State.CLOSED;
            }
            unlock();
            if (waiter == null) {
                return;
            }
            waiter.await();
        }
    }

    /** Terminates the children, waits for them whatever happens, and returns the failures that nobody handled. */
    List<Throwable> close() {
        lock();
        boolean empty = children.isEmpty();
        state = empty ? State.CLOSED : State.CLOSING;
        unlock();
        if (!empty) {
            list().forEach(this::terminate);
            Fibers.shield(this::awaitEmpty);
        }
        if (failed == null) {
            return List.of();
        }
        lock();
        List<Throwable> errors = new ArrayList<>();
        for (Place place : Objects.requireNonNullElse(failed, Set.<Place>of())) {
            errors.add(Objects.requireNonNull(place.fiber.failure()));
        }
        unlock();
        return errors;
    }

    private void terminate(Fiber<?> child) {
        Fiber<?> parent = parent();
        if (parent != null && parent.isEndingGracefully()) {
            child.terminateGracefully();
        } else {
            child.terminate();
        }
    }
}
