package dev.motet.http.exchange;

import dev.motet.fiber.Block;
import dev.motet.internal.Fields;
import dev.motet.internal.Printable;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Watcher;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One request, on a fiber and a thread that no other request ever has. Every protocol serves its requests so.
 *
 * <p>The fiber is a child of its connection's, but however it ends, that is no failure of the connection. If it ends
 * before its response has begun, as when it is cancelled, the client is answered in its place.
 */
public abstract class RequestFiber implements Block<Boolean, RuntimeException> {
    private static final System.Logger LOG = System.getLogger("dev.motet.http");

    /** The connection's fiber, as its requests need it. Made by that fiber, inside the scope that is to own them. */
    public static final class Parent {
        private final FiberStrand<?> fiber;
        private final Nursery nursery;
        private final Context context;
        private final @Nullable Scheduler loop;
        private final Scheduler clock;
        private final Exchange.Handler handler;

        /** The connection is ending, and takes its requests with it. They get no answer. */
        private volatile boolean closing;

        public Parent(Exchange.Handler handler) {
            Strand strand = Strand.current();
            this.fiber = strand.requireFiber("serve");
            this.nursery = Objects.requireNonNull(Scope.owner(strand)).nursery();
            this.context = Context.capture(strand);
            this.loop = strand.scheduler;
            this.clock = strand.timekeeper();
            this.handler = handler;
            // The connection's own helpers are in scopes. These are fibers that a handler has given to its parent.
            fiber.onChildFailure(failure -> LOG.log(Level.ERROR, "A fiber that outlived its request failed", failure));
        }

        /** Whether the caller may start requests, as the connection's fiber always may. Never so where there is no loop. */
        public boolean sharesLoopWithCaller() {
            return loop != null && loop.isCurrent() && Thread.currentThread().isVirtual();
        }

        /** The time by the connection's clock. A holder of a guard may ask. */
        public long now() {
            return clock.now();
        }

        public void beginClosing() {
            closing = true;
        }
    }

    private static final VarHandle STRAND = Fields.handle(MethodHandles.lookup(), "strand", FiberStrand.class);

    // Both are set as the fiber is started.
    private @Nullable Parent parent;
    private volatile @Nullable FiberStrand<Boolean> strand;

    /** The body has run, and a restart of the fiber must not handle the request again. */
    private boolean ran;

    private boolean lostConnection;

    protected abstract Exchange exchange();

    /** Answers the request, on its fiber. Throws only when the connection has failed. */
    protected abstract void serve(Exchange.Handler handler) throws IOException;

    /** Whether any of the response has been sent, or the connection has been given to another protocol. */
    protected abstract boolean hasResponded();

    /** The fiber and all its children have ended, and its locks are free. Called once, and never waits. */
    protected abstract void ended(boolean connectionIsLost);

    /**
     * Starts the fiber, which inherits from the connection's whoever calls this. If it cannot be started, the request ends
     * at once. The caller is the connection's fiber, or {@linkplain Parent#sharesLoopWithCaller shares its loop}.
     *
     * @param previous the request that is calling as it ends, if any; this one then runs with no poll in between
     */
    public final void start(Parent owner, @Nullable RequestFiber previous) {
        parent = owner;
        FiberStrand<Boolean> own = null;
        try {
            own = VirtualThreads.inheritingFrom(owner.fiber.thread(), () -> prepare(owner));
            STRAND.setRelease(this, own);
            FiberStrand<?> ending = previous == null ? null : previous.strand;
            if (ending == null) {
                own.start(owner.nursery);
            } else {
                own.startAfter(ending, owner.nursery);
            }
        } catch (RuntimeException | OutOfMemoryError e) {
            if (own == null) { // or else it has failed with this, and has been concluded
                MemoryReserve.release();
                conclude(e);
            }
        }
    }

    private FiberStrand<Boolean> prepare(Parent owner) {
        FiberStrand<Boolean> made = new FiberStrand<>(owner.loop, owner.context, this);
        made.watchFromTheStart(new Watcher(made, owner.fiber) {
            @Override
            public boolean ended() {
                conclude(fiber.failure());
                return true;
            }
        });
        return made;
    }

    /** Cancels the handler. From any thread. */
    public final void terminate() {
        FiberStrand<?> own = strand;
        if (own != null) {
            own.terminate();
        }
    }

    @Override
    public final Boolean run() {
        if (!ran) {
            ran = true;
            try {
                serve(Objects.requireNonNull(parent).handler);
            } catch (IOException e) {
                lostConnection = true;
                LOG.log(Level.DEBUG, "A connection was lost", e);
            }
        }
        return true;
    }

    private void conclude(@Nullable Throwable failure) {
        try {
            if (!hasResponded() && !lostConnection) {
                answerInstead(failure);
            }
        } finally {
            ended(lostConnection);
        }
        if (failure != null) {
            Scheduler.failIfDamaged(failure);
            LOG.log(Level.ERROR, () -> "The fiber of " + describe() + " failed", failure);
        }
    }

    private void answerInstead(@Nullable Throwable failure) {
        if (Objects.requireNonNull(parent).closing || exchange().isBroken()) {
            return;
        }
        try {
            Refusal answer = failure != null
                    ? new Refusal(500, "Internal Server Error")
                    : new Refusal(503, "The request was cancelled.");
            answer.sendTo(exchange());
        } catch (IOException e) {
            lostConnection = true;
        }
    }

    private String describe() {
        return Printable.of(
                exchange().method() + " " + Targets.rawPath(exchange().target()));
    }
}
