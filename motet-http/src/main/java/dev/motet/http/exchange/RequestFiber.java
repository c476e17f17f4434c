package dev.motet.http.exchange;

import dev.motet.http.loops.MovableFiber;
import dev.motet.http.loops.WorkerLoop;
import dev.motet.internal.Printable;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The fiber that serves one request, on a thread that no other request ever uses. Every protocol serves its requests in
 * this way.
 *
 * <p>The fiber is a child of its connection's, but however it ends, that is no failure of the connection. If it ends
 * before its response has begun, as when it is cancelled, this class answers the client instead.
 */
public abstract class RequestFiber extends MovableFiber {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.http");

    /** The connection's fiber, as its requests need it. */
    public static final class Parent extends MovableFiber.Owner {
        private final WorkerLoop loop;
        private final Scheduler clock;
        private final Account account;
        private final Exchange.Handler handler;

        /** The connection is ending, and takes its requests with it. They get no answer. */
        private volatile boolean closing;

        public Parent(Exchange.Handler handler, Capacity capacity, Account account) {
            fiber.jumpsQueue = false; // the connection is no longer new
            this.loop = capacity.loops().current();
            this.clock = Strand.current().timekeeper();
            this.account = account;
            this.handler = handler;
            // The connection's own helpers are in scopes. These are fibers that a handler has given to its parent.
            fiber.onChildFailure(failure -> LOG.log(Level.ERROR, "A fiber that outlived its request failed", failure));
        }

        /** Whether the caller may start requests, as the connection's fiber always may. Never so where there is no loop. */
        public boolean mayStartFromCaller() {
            return loop.scheduler != null && Thread.currentThread().isVirtual();
        }

        /** The time by the connection's clock. A holder of a guard may ask. */
        public long now() {
            return clock.now();
        }

        public void beginClosing() {
            closing = true;
        }
    }

    private @Nullable Parent parent;

    /** It counts as a request in flight. */
    private boolean counted;

    private boolean lostConnection;

    protected abstract Exchange exchange();

    /** Answers the request, on its fiber. Throws only when the connection has failed. */
    protected abstract void serve(Exchange.Handler handler) throws IOException;

    /** Whether any of the response has been sent, or the connection has been given to another protocol. */
    protected abstract boolean hasResponded();

    /** Tells the client at once that there is no room for the request, which gets no fiber. Never waits. */
    protected void refuse() throws IOException {
        Refusal.sendOverloadedTo(exchange());
    }

    /** The fiber and all its children have ended, and its locks are free. Called once, and never waits. */
    protected abstract void ended(boolean connectionIsLost);

    /**
     * Starts the fiber, or refuses the request if the server is overloaded. The caller is the connection's fiber, or {@linkplain
     * Parent#mayStartFromCaller may start requests}.
     *
     * @param previous the request that is calling as it ends, if any; this one then runs with no poll in between
     */
    public final void start(Parent owner, @Nullable RequestFiber previous) {
        parent = owner;
        WorkerLoop loop = owner.loop.orAnotherIfStalled();
        counted = !loop.refusesRequest() && owner.account.tryCharge(Resource.REQUESTS, 1);
        if (counted) {
            start(owner, loop, previous);
            return;
        }
        try {
            refuse();
        } catch (IOException e) {
            lostConnection = true;
        } finally {
            ended(lostConnection);
        }
    }

    /** It no longer counts as a request in flight, as when it has become a WebSocket. Called on its fiber, or after that. */
    public final void stopCounting() {
        if (counted) {
            counted = false;
            Objects.requireNonNull(parent).account.charge(Resource.REQUESTS, -1);
        }
    }

    @Override
    protected final void work() {
        Parent owner = Objects.requireNonNull(parent);
        try {
            // The requests before it in the queue may have taken the room that there was when it came.
            if (owner.account.hasRoom(Resource.MEMORY, 0) || owner.account.refused(Resource.MEMORY)) {
                serve(owner.handler);
            } else {
                refuse();
            }
        } catch (IOException e) {
            lostConnection = true;
            LOG.log(Level.DEBUG, "A connection was lost", e);
        }
    }

    @Override
    protected final void conclude(@Nullable Throwable failure) {
        try {
            stopCounting();
            if (!hasResponded() && !lostConnection) {
                answerInstead(failure);
            }
        } finally {
            ended(lostConnection);
        }
        if (failure != null && (hasBegun() || !Objects.requireNonNull(parent).closing)) {
            Scheduler.failIfDamaged(failure);
            LOG.log(Level.ERROR, () -> "The fiber of " + describe() + " failed", failure);
        }
    }

    private void answerInstead(@Nullable Throwable failure) {
        if (Objects.requireNonNull(parent).closing || exchange().isBroken()) {
            return;
        }
        try {
            String text = failure != null ? "Internal Server Error\n" : "The request was cancelled.\n";
            exchange()
                    .respond(
                            new Head(failure != null ? 500 : 503, exchange().fieldsLeft(), Head.TEXT),
                            text.getBytes(StandardCharsets.UTF_8));
        } catch (IOException e) {
            lostConnection = true;
        }
    }

    private String describe() {
        return Printable.of(
                exchange().method() + " " + Targets.rawPath(exchange().target()));
    }
}
