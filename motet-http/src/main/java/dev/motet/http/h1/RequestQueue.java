package dev.motet.http.h1;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.RequestFiber;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.internal.Classes;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Gate;
import dev.motet.io.internal.flow.Valve;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The requests of one HTTP/1 connection, and the phase that it is in. It runs them one after another, which is the order
 * that pipelining needs.
 *
 * <p>On a loop the connection's own fiber sleeps through all that: the reactor starts a request that finds the
 * connection idle, and one that ends starts the next. That fiber is woken only to apply a timeout, to look at an offer of
 * HTTP/2, to start a request where there is no loop, and at the end. The guard covers every field but {@code parent}.
 */
final class RequestQueue extends Gate {
    /**
     * The phases of the connection. Each of the first three leads to SERVING, and that to IDLE or HEAD. Any of those
     * four leads to one of the last three, which are final.
     */
    enum Phase {
        /** No request has come yet. */
        OPENING,
        IDLE,
        /** A part of the next request's head has come. */
        HEAD,
        SERVING,
        /** The last response is sent, and input is to be dropped until the client closes. */
        LINGERING,
        UPGRADED,
        CLOSED;

        boolean isOver() {
            return compareTo(SERVING) > 0;
        }
    }

    /** Reading stops while this many pipelined requests wait. */
    private static final int MAX_WAITING_REQUESTS = 64;

    static {
        Classes.initialise(Phase.class);
    }

    private final Http1Connection connection;
    private final Limits limits;
    private final Valve valve;
    private final Account account;
    private final ArrayDeque<Http1Request> waiting = new ArrayDeque<>(2);
    private volatile RequestFiber.@Nullable Parent parent;
    private Phase phase = Phase.OPENING;
    private @Nullable Http1Request current;

    /** When the connection last became idle or began a head, by its loop's clock. */
    private long since;

    private boolean anyCame;
    private boolean partOfHeadCame;
    private boolean holdingValve;

    /** No more requests will come. */
    private boolean inputEnded;

    /**
     * The server is stopping, and a connection that is OPENING gets only {@link ServerConnection#LAST_CALL} to send its
     * request.
     */
    private boolean lastCall;

    /** The connection's fiber sleeps with no timer, and must be woken when there is a timeout to keep again. */
    private boolean sleepsUntimed;

    RequestQueue(Http1Connection connection, Limits limits, Valve valve, Account account) {
        this.account = account;
        this.connection = connection;
        this.limits = limits;
        this.valve = valve;
    }

    // What the reactor calls.

    /** False, having done nothing, if no more requests are taken. */
    boolean offer(IncomingRequest incoming) {
        Http1Request request = new Http1Request(connection, incoming, !anyCame);
        RequestFiber.Parent owner = parentIfCallerMayStart(request);
        boolean startsNow;
        boolean hold;
        boolean wake = false;
        lock();
        try {
            if (inputEnded || phase.isOver()) {
                return false;
            }
            anyCame = true;
            partOfHeadCame = false;
            startsNow = phase != Phase.SERVING && waiting.isEmpty() && owner != null;
            if (startsNow) {
                beginServing(request);
            } else {
                waiting.add(request);
                wake = phase != Phase.SERVING;
            }
            hold = !holdingValve && waiting.size() >= MAX_WAITING_REQUESTS;
            holdingValve |= hold;
        } finally {
            unlockAndWakeIf(wake);
        }
        if (hold) {
            valve.hold();
        }
        if (startsNow) {
            request.start(Objects.requireNonNull(owner), null);
        }
        return true;
    }

    /** Null if only the connection's fiber may start {@code request}. */
    private RequestFiber.@Nullable Parent parentIfCallerMayStart(Http1Request request) {
        RequestFiber.Parent owner = parent;
        return owner != null && !mayBecomeHttp2(request.incoming) && owner.mayStartFromCaller() ? owner : null;
    }

    private static boolean mayBecomeHttp2(IncomingRequest incoming) {
        return incoming.protocolSwitch() != null
                && incoming.head().headers().containsValue(HttpHeaderNames.UPGRADE, "h2c", true);
    }

    /** Most heads come whole. One that does not starts the header timeout, once its turn has come. */
    void partOfHeadCame() {
        long now = Fibers.nanoTime();
        lock();
        partOfHeadCame = true;
        boolean itsTurn = waiting.isEmpty() && (phase == Phase.OPENING || phase == Phase.IDLE);
        if (itsTurn) {
            phase = Phase.HEAD;
            since = now;
            account.awaitsRequest(now);
        }
        unlockAndWakeIf(itsTurn);
    }

    // What any thread calls.

    /** No more requests will come. Those that wait are still served. */
    void end() {
        lock();
        inputEnded = true;
        unlockAndWake();
    }

    /** The server is stopping. */
    void drain() {
        lock();
        lastCall = true;
        inputEnded |= phase != Phase.OPENING || !waiting.isEmpty();
        unlockAndWake();
    }

    /** Called by a request that has ended and is the last. The first ending stands. */
    void finish(Phase ending) {
        lock();
        current = null;
        if (!phase.isOver()) {
            phase = ending;
        }
        unlockAndWake();
    }

    /** The request in progress has upgraded the connection. */
    void stopCountingCurrent() {
        lock();
        Http1Request upgraded = current;
        unlock();
        if (upgraded != null) {
            upgraded.stopCounting();
        }
    }

    /** The connection is lost or cancelled. Cancels the request in progress before it can see its input fail. */
    void abort() {
        RequestFiber.Parent owner = parent;
        if (owner != null) {
            owner.beginClosing();
        }
        lock();
        Http1Request running = current;
        if (!phase.isOver()) {
            phase = Phase.CLOSED;
        }
        unlockAndWake();
        if (running != null) {
            running.terminate();
        }
    }

    /** Called by a request that has ended and leaves the connection fit for another. */
    void passOn(Http1Request ended) {
        Http1Request next = null;
        boolean wake = false;
        lock();
        try {
            current = null;
            Http1Request first = waiting.peekFirst();
            if (phase.isOver()) {
                return;
            } else if (first != null && parentIfCallerMayStart(first) != null) {
                next = takeFirst();
            } else {
                phase = first == null && partOfHeadCame ? Phase.HEAD : Phase.IDLE;
                since = Objects.requireNonNull(parent).now();
                if (phase == Phase.HEAD) {
                    account.awaitsRequest(since);
                } else {
                    account.rests(since);
                }
                wake = first != null || phase == Phase.HEAD || inputEnded || sleepsUntimed;
            }
        } finally {
            unlockAndWakeIf(wake);
        }
        if (next != null) {
            next.start(Objects.requireNonNull(parent), ended);
        }
    }

    // What the connection's fiber calls.

    void open(RequestFiber.Parent owner) {
        long now = Fibers.nanoTime();
        lock();
        since = now;
        unlock();
        parent = owner;
    }

    /** Waits for a request that is left to the caller to start. Null once the connection's phase is over. */
    @Nullable
    Http1Request awaitRequestToStart() {
        Fibers.checkpoint();
        Duration firstRequest = limits.firstRequest();
        boolean heardLastCall = false;
        lock();
        try {
            while (!phase.isOver()) {
                long now = Objects.requireNonNull(parent).now();
                if (phase != Phase.SERVING && !waiting.isEmpty()) {
                    return takeFirst();
                }
                if (phase == Phase.OPENING && lastCall && !heardLastCall) {
                    heardLastCall = true;
                    firstRequest = ServerConnection.LAST_CALL;
                    since = now;
                }
                Duration left = switch (phase) {
                    case OPENING -> firstRequest.minusNanos(now - since);
                    case IDLE -> limits.idle().minusNanos(now - since);
                    case HEAD -> limits.headerTime().minusNanos(now - since);
                    default -> null;
                };
                if (left != null && (inputEnded || !left.isPositive())) {
                    return timeOutOrEnd();
                }
                sleepsUntimed = left == null;
                awaitChange("an HTTP request", left == null ? null : withinIdleTimeout(left));
            }
            return null;
        } finally {
            unlock();
        }
    }

    /** A request may come and go during the sleep, and the idle timeout that follows it must not be slept through. */
    private Duration withinIdleTimeout(Duration left) {
        return left.compareTo(limits.idle()) < 0 ? left : limits.idle();
    }

    private @Nullable Http1Request timeOutOrEnd() {
        boolean headIsLate = phase == Phase.HEAD && !inputEnded && !connection.isDraining();
        inputEnded = true;
        if (!headIsLate) {
            phase = Phase.CLOSED;
            return null;
        }
        return beginServing(new Http1Request(connection, IncomingRequest.refused(limits.headersTooSlow()), false));
    }

    boolean isLingering() {
        lock();
        boolean lingering = phase == Phase.LINGERING;
        unlock();
        return lingering;
    }

    /** Drops the requests that will not be answered, so that input can be read to its end. */
    void dropWaiting() {
        while (true) {
            lock();
            Http1Request request = poll();
            unlock();
            if (request == null) {
                return;
            }
            if (request.incoming.body() != null) {
                request.incoming.body().skip();
            }
        }
    }

    // Under the guard.

    private Http1Request takeFirst() {
        return beginServing(Objects.requireNonNull(poll()));
    }

    private Http1Request beginServing(Http1Request request) {
        phase = Phase.SERVING;
        current = request;
        account.serves();
        return request;
    }

    private @Nullable Http1Request poll() {
        Http1Request request = waiting.pollFirst();
        if (holdingValve && waiting.size() <= MAX_WAITING_REQUESTS / 2) {
            holdingValve = false;
            valve.release();
        }
        return request;
    }

    private void unlockAndWakeIf(boolean wake) {
        if (wake) {
            unlockAndWake();
        } else {
            unlock();
        }
    }
}
