package dev.motet.kernel;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Outcome;
import dev.motet.internal.Accessor;
import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import dev.motet.kernel.PendingRequests.Ending;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The strand that runs a fiber's body, with all the fiber's state from start to end. The public {@code Fiber} is a
 * handle to one.
 *
 * <p>A fiber ends in a fixed order:
 *
 * <ul>
 *   <li>The body's {@code finally} blocks run.
 *   <li>Its children are terminated and awaited, and then its locks are given up.
 *   <li>The outcome is set, and the {@link Watcher}s are told.
 *   <li>The parent is told of a failure that none of the parent's own watchers took, and the fiber leaves its
 *       {@link Nursery}.
 * </ul>
 *
 * <p>The guard covers {@code requests} and {@code watchers}, and writes to {@code root} and {@code outcome}.
 */
public final class FiberStrand<T extends @Nullable Object> extends Strand implements Runnable {
    /** The hidden members of {@code Fiber} that convert between a strand and its public handle. */
    public interface Access<F> extends Accessor<F> {
        F fiberOf(FiberStrand<?> strand);

        FiberStrand<?> strandOf(F fiber);
    }

    private static final VarHandle ROOT = Fields.handle(MethodHandles.lookup(), "root", Scope.class);
    private static final VarHandle OUTCOME = Fields.handle(MethodHandles.lookup(), "outcome", Outcome.class);
    private static final VarHandle HANDLE = Fields.handle(MethodHandles.lookup(), "handle", Object.class);

    static {
        Classes.initialise(
                PendingRequests.class,
                Ending.class,
                Nursery.class,
                Holding.class,
                Outcome.Failure.class,
                FiberErrors.class,
                KernelLog.class);
    }

    final Nursery.Place place;
    private final Block<? extends T, ?> body;

    /** The public handle, made when somebody first wants it. Changes once. */
    public @Nullable Object handle;

    /** The scope around the body, through which requests cancel it. A restart makes a new one. */
    @SuppressWarnings("NullAway.Init") // set through ROOT
    public volatile Scope root;

    /** Null while the fiber is alive; then set for good. */
    public volatile @Nullable Outcome<T> outcome;

    volatile @Nullable PendingRequests requests;

    /** Whether the body is over for good, so that further requests are refused. */
    private boolean concluded;

    /**
     * Whether an interjection is running. Its own waits must then not start the next one. Touched only by this thread.
     */
    private boolean interjecting;

    /** Whether its loop may go on without it; see {@link Preemption}. Written only by this thread. */
    volatile boolean preemptible;

    /** For how long it has held its loop. Null until the watchdog first finds it running. */
    public volatile @Nullable LoopTime loopTime;

    /** Those to tell when it ends. The chain no longer changes once {@code outcome} is set. */
    private @Nullable Chain<Watcher> watchers;

    /** A fiber that has not started. Its thread inherits the calling thread's inheritable thread-locals. */
    public FiberStrand(@Nullable Scheduler scheduler, Context context, Block<? extends T, ?> body) {
        super(scheduler);
        if (context.handlers != null) {
            Strand.current().checkAllowed("spun a fiber"); // only effect handlers refuse, so others skip the lookup
        }
        this.fiber = this;
        this.handlers = context.handlers;
        this.body = FiberErrors.<T>withSpinSite(context.carryInto(Objects.requireNonNull(body, "body")));
        this.place = new Nursery.Place(this);
        Scope first = new Scope(this, Scope.Kind.ENCLOSES);
        ROOT.set(this, first);
        open(first);
        prepare(this);
        if (thread.getContextClassLoader() != context.loader) {
            thread.setContextClassLoader(context.loader);
        }
    }

    /** Like {@link #watch}, for the only watcher of a fiber that no other thread knows yet. */
    public void watchFromTheStart(Watcher watcher) {
        watchers = new Chain<>();
        watchers.add(watcher);
    }

    /** Makes {@code made} the handle unless there is one, and returns the one that there now is. */
    public Object adoptHandle(Object made) {
        Object earlier = HANDLE.compareAndExchange(this, (Object) null, made);
        return earlier != null ? earlier : made;
    }

    // Starting.

    /** Starts as the root of a tree. {@code host} is the strand that will wait for the tree, if one will. */
    public void startTree(@Nullable Strand host) {
        request(given -> given.host = host);
        if (scheduler != null) {
            scheduler.residents.root = this;
        }
        MemoryReserve.replenish();
        Observers.treeStarts(this);
        start(null, false);
    }

    /** Enters the tree under {@code nursery}, and becomes runnable. */
    public void start(Nursery nursery) {
        start(nursery, false);
    }

    /**
     * Like {@link #start}, for a fiber that takes over from {@code ending}, which is calling. It runs at once when that
     * one has ended, on what is left of that one's {@link #budget}, so that a series of such fibers counts as one turn
     * of the loop.
     */
    public void startAfter(FiberStrand<?> ending, Nursery nursery) {
        boolean sameTurn = ending.budget > 0;
        if (sameTurn) {
            budget = (short) (ending.budget - 1);
        }
        start(nursery, sameTurn);
    }

    private void start(@Nullable Nursery nursery, boolean sameTurn) {
        Scheduler loop = scheduler;
        boolean counted = false;
        try {
            if (loop != null && nursery != null && nursery.scheduler() != loop) {
                loop.residents.admitGuest(this);
            }
            if (nursery != null) {
                nursery.admit(place);
            }
            count(1);
            counted = true;
            if (Hooks.isOn()) {
                Hooks.emit(Tracer::spun, this);
            }
            if (sameTurn && loop != null) {
                loop.submitToThisTurn(this);
            } else {
                launch();
            }
        } catch (RuntimeException | OutOfMemoryError refused) {
            neverStarts(refused, counted);
            throw refused;
        }
    }

    /**
     * Ends a fiber that could not be started. The caller of {@code spin} gets the error, so the parent is not told. Nor
     * are monitors that were taken over from the fiber that this one was to restart.
     */
    private void neverStarts(Throwable refusal, boolean counted) {
        if (refusal instanceof OutOfMemoryError) {
            MemoryReserve.release();
        }
        for (Watcher watcher : watchers == null ? List.<Watcher>of() : watchers.toList()) {
            if (watcher.followsRestarts()) {
                unwatch(watcher);
            }
        }
        count(counted ? -1 : 0);
        Nursery.markHandled(place);
        finish(new Outcome.Failure<>(refusal));
    }

    @Override
    Runnable failingToStart(OutOfMemoryError error) {
        return () -> {
            endWait();
            conclude(null, error);
        };
    }

    // Running and ending.

    @Override
    public void run() {
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::goesOn, this);
        }
        boolean over;
        do {
            T value = null;
            Throwable error = null;
            try {
                endWait();
                value = body.run();
            } catch (Throwable e) {
                error = e;
            }
            over = conclude(value, error);
        } while (!over);
    }

    /**
     * Ends one run of the body, and returns false if it is to run again. Kept out of {@link #run}, whose frame every idle
     * fiber holds. If the fiber cannot be ended, as when memory stays short, its tree is given up rather than left to hang.
     */
    private boolean conclude(@Nullable T value, @Nullable Throwable thrown) {
        try {
            for (long since = 0; ; ) {
                try {
                    return (thrown == null && concludePlainly(value)) || tryToConclude(value, thrown);
                } catch (OutOfMemoryError e) {
                    if (outcome != null) {
                        throw e; // whoever was being told may never hear
                    }
                    since = MemoryReserve.beforeRetry(e, since);
                }
            }
        } catch (Throwable fatal) {
            giveUpTree(fatal);
            return true;
        }
    }

    /**
     * The fast path of {@link #conclude}. Most fibers just return, with no child, lock or request, and need the guard
     * only once. Returns false for any other.
     */
    @SuppressWarnings("NullAway") // the value is the body's
    private boolean concludePlainly(@Nullable T value) {
        Scope own = root;
        if (holdings != null || top != own || Hooks.isOn() || !own.closeIfChildless()) {
            return false;
        }
        Outcome<T> success = new Outcome.Success<>(value);
        lock();
        try {
            if (requests != null || outcome != null || !popUnlessAlerted(own)) {
                return false;
            }
            concluded = true;
            count(-1);
            OUTCOME.setRelease(this, success);
        } finally {
            unlock();
        }
        announce(null);
        return true;
    }

    /**
     * The general path of {@link #conclude}, which calls it again if memory runs out. So each step before the outcome
     * is set must be safe to repeat, and those after it should need no memory.
     */
    @SuppressWarnings("NullAway") // with nothing thrown, the value is the body's
    private boolean tryToConclude(@Nullable T value, @Nullable Throwable thrown) {
        Throwable error = thrown == null ? root.leaveForFailure() : root.leave(thrown);
        Outcome<T> own = error == null
                ? new Outcome.Success<>(value)
                : root.absorbs(error) ? null : new Outcome.Failure<>(error);
        if (holdings != null) {
            Holding.abandonAll(this);
        }
        lock();
        try {
            if (requests != null && !(own instanceof Outcome.Failure) && requests.isRestart()) {
                root = new Scope(this, Scope.Kind.ENCLOSES);
                top = root;
                requests.clearRestart();
                return false;
            }
            concluded = true; // from here on requests are refused, so that they can be read without the guard
        } finally {
            unlock();
        }
        Outcome<T> end = requests == null ? Objects.requireNonNull(own) : requests.apply(own);
        if (end instanceof Outcome.Failure<T> failure) {
            FiberErrors.passedThrough(failure.error(), this, body);
        }
        if (Hooks.isOn()) {
            Hooks.emit((tracer, ended) -> tracer.ended(this, ended), end);
        }
        count(-1);
        finish(end);
        return true;
    }

    private void giveUpTree(Throwable fatal) {
        if (scheduler != null) {
            scheduler.fail(fatal);
            return;
        }
        FiberStrand<?> main = mainFiber();
        do {
            MemoryReserve.releaseAll();
            try {
                try {
                    main.terminate();
                } finally {
                    main.abandon(fatal);
                }
            } catch (OutOfMemoryError e) {
                Thread.onSpinWait(); // each try has had the collector run; and there is nothing else left to do
            }
        } while (main.isAlive());
    }

    /** Ends the fiber with {@code error} from outside, without unwinding it. For one that will never run again. */
    void abandon(Throwable error) {
        finish(new Outcome.Failure<>(error));
    }

    private void count(int fibers) {
        if (scheduler != null) {
            scheduler.fibers.add(scheduler, fibers);
        }
    }

    private void finish(Outcome<T> end) {
        lock();
        boolean first = outcome == null;
        if (first) {
            concluded = true;
            outcome = end; // not through the handle, whose first use at each place allocates
        }
        unlock();
        if (first) {
            announce(failure());
        }
    }

    private void announce(@Nullable Throwable failure) {
        if (watchers != null) {
            FiberStrand<?> parent = failure == null ? null : parent();
            for (Watcher watcher = watchers.first(); watcher != null; watcher = watcher.next()) {
                if (tell(watcher) && parent != null && watcher.watching == parent) {
                    Nursery.markHandled(place);
                }
            }
        }
        Nursery.depart(place, failure);
    }

    private boolean tell(Watcher watcher) {
        try {
            return watcher.ended();
        } catch (Throwable e) {
            Scheduler.failIfDamaged(e);
            try {
                KernelLog.log(Level.ERROR, "A monitor threw at the end of ", this, e);
            } catch (OutOfMemoryError noRoomForTheText) {
                // The other watchers and the parent must hear even so.
            }
            return false;
        }
    }

    // What the fiber is.

    public boolean isAlive() {
        return outcome == null;
    }

    public @Nullable Throwable failure() {
        return outcome instanceof Outcome.Failure<T> failure ? failure.error() : null;
    }

    /** The result of a fiber that has ended; or throws its failure, a checked one wrapped. */
    public T result() {
        if (outcome instanceof Outcome.Success<T> success) {
            return success.value();
        }
        throw Throwables.rethrow(Strand.current().noteFault(FiberErrors.unchecked(Objects.requireNonNull(failure()))));
    }

    /** Whether {@code error} was given to {@link #raise}, rather than thrown by the body. */
    public boolean wasRaised(Throwable error) {
        PendingRequests given = requests;
        return given != null && given.wasRaised(error);
    }

    public boolean isEndingGracefully() {
        PendingRequests given = requests;
        return given != null && given.graceful;
    }

    public boolean isRoot() {
        return place.nursery == null;
    }

    public @Nullable FiberStrand<?> parent() {
        Nursery nursery = place.nursery;
        return nursery == null ? null : nursery.parent();
    }

    /** The root of this fiber's tree, which may be this fiber itself. */
    public FiberStrand<?> mainFiber() {
        FiberStrand<?> main = this;
        for (FiberStrand<?> above = parent(); above != null; above = above.parent()) {
            main = above;
        }
        return main;
    }

    /** The scope that owns this fiber; null for a root. */
    public @Nullable Scope owner() {
        Nursery nursery = place.nursery;
        return nursery == null ? null : nursery.scope;
    }

    /** The strand whose scope owns this fiber; for a root, the one that waits for it. */
    public @Nullable Strand above() {
        Nursery nursery = place.nursery;
        PendingRequests given = requests;
        return nursery != null ? nursery.strand() : given != null ? given.host : null;
    }

    /** The live children, oldest first: the fiber's own, then those of each scope that it has open. */
    public List<FiberStrand<?>> children() {
        List<FiberStrand<?>> children = new ArrayList<>();
        for (Scope scope = top; scope != null; scope = scope.outer) {
            children.addAll(0, scope.children());
        }
        return children;
    }

    public String name() {
        return thread.getName().isEmpty() ? "fiber-" + thread.threadId() : thread.getName();
    }

    @Override
    public String toString() {
        return "Fiber[" + name() + "]";
    }

    // What others ask of it.

    /** Adds {@code watcher}. If the fiber has ended, this does nothing and returns false. */
    public boolean watch(Watcher watcher) {
        lock();
        try {
            if (outcome != null) {
                return false;
            }
            if (watchers == null) {
                watchers = new Chain<>();
            }
            watchers.add(watcher);
            return true;
        } finally {
            unlock();
        }
    }

    void unwatch(Watcher watcher) {
        lock();
        if (outcome == null && watchers != null) {
            watchers.remove(watcher);
        }
        unlock();
    }

    /**
     * Records that {@code caller} has been given this fiber's failure. If the caller is the parent, the failure then
     * counts as handled.
     */
    public void acknowledge(Strand caller) {
        Nursery.acknowledge(place, caller);
    }

    /** Changes the requests under the guard. False, having done nothing, if it is too late. */
    boolean request(Consumer<PendingRequests> change) {
        lock();
        try {
            if (concluded) {
                return false;
            }
            PendingRequests given = requests == null ? new PendingRequests() : requests;
            change.accept(given);
            requests = given;
            return true;
        } finally {
            unlock();
        }
    }

    /** Like {@link #request}, and cancels the body. */
    private boolean unwind(CancelCause why, Consumer<PendingRequests> change) {
        boolean inTime = request(given -> {
            change.accept(given);
            root.markCancelled(why); // under the guard, or it could hit the run after the restart that it caused
        });
        if (inTime) {
            deliverCancellation(false);
        }
        return inTime;
    }

    public void stop(T value) {
        unwind(CancelCause.FIBER_ORDER, given -> given.end(Ending.STOP, value));
    }

    public void terminate() {
        unwind(CancelCause.FIBER_ORDER, given -> given.end(Ending.STOP, null));
    }

    public void terminateGracefully() {
        unwind(CancelCause.FIBER_ORDER, given -> {
            given.graceful = true;
            given.end(Ending.STOP, null);
        });
    }

    public void cancel() {
        unwind(CancelCause.FIBER_ORDER, given -> given.end(Ending.CANCEL, null));
    }

    void cancelByInterrupt() {
        unwind(CancelCause.FOREIGN_INTERRUPT, given -> given.end(Ending.INTERRUPT, null));
    }

    public void raise(Throwable error) {
        unwind(CancelCause.FIBER_ORDER, given -> given.raise(error));
    }

    public void onChildFailure(Consumer<? super Throwable> listener) {
        request(given -> given.onChildFailure = listener);
    }

    /** Makes {@code parent} the owner of this fiber, which is no root. */
    public void attachTo(FiberStrand<?> parent) {
        if (scheduler != null && scheduler != parent.scheduler) {
            scheduler.residents.admitGuest(this);
        }
        parent.root.nursery().adopt(place);
    }

    /**
     * Restarts a live fiber and returns it. For one that has ended, starts and returns a new fiber in its place, unless
     * its owner is ending too.
     */
    public FiberStrand<T> restart() {
        if (thread.getState() == Thread.State.NEW
                || unwind(CancelCause.FIBER_ORDER, given -> given.end(Ending.RESTART, null))) {
            return this;
        }
        Nursery nursery = Objects.requireNonNull(place.nursery);
        if (nursery.isClosing()) {
            return this;
        }
        FiberStrand<T> next = new FiberStrand<>(scheduler, Context.of(this), body);
        Consumer<? super Throwable> listener = requests == null ? null : requests.onChildFailure;
        if (listener != null) {
            next.onChildFailure(listener);
        }
        next.thread.setName(thread.getName());
        for (Watcher watcher : listWatchers()) {
            if (watcher.followsRestarts()) {
                watcher.follow(next);
            }
        }
        next.start(nursery);
        return next;
    }

    private List<Watcher> listWatchers() {
        lock();
        try {
            return watchers == null ? List.of() : watchers.toList();
        } finally {
            unlock();
        }
    }

    public void interject(Action<?> action) {
        if (request(given -> given.interject(action))) {
            deliverInterjections();
        }
    }

    @Override
    boolean hasInterjections() {
        PendingRequests given = requests;
        return given != null && given.hasInterjections() && !interjecting;
    }

    @Override
    void runInterjections() {
        while (true) {
            lock();
            Action<?> action =
                    hasInterjections() ? Objects.requireNonNull(requests).takeInterjection() : null;
            unlock();
            if (action == null) {
                return;
            }
            interjecting = true;
            try {
                action.run();
            } catch (Throwable e) {
                // A signal need not be rethrown. The wait that the interjection ran in will find the scope in force. If
                // that wait has been woken meanwhile, the next wait or ordinary blocking call will.
                if (explain(e) instanceof Cancelled signal) {
                    CancelSignals.takeBack(signal);
                    List.of(signal.getSuppressed()).forEach(this::raise);
                } else {
                    raise(e);
                }
            } finally {
                interjecting = false;
            }
        }
    }

    boolean isInterjecting() {
        return interjecting;
    }
}
