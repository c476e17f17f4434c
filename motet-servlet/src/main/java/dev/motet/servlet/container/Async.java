package dev.motet.servlet.container;

import dev.motet.fiber.Action;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.sync.Event;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The asynchronous side of a request (section 2.3.3.3). Any thread may say how it goes on, and the request's fiber does
 * that once the dispatch in progress has returned.
 */
final class Async implements AsyncContext {
    private static final long DEFAULT_TIMEOUT = 30_000;

    /** IDLE -> STARTED -> COMPLETING or DISPATCHING; DISPATCHING -> IDLE; IDLE or COMPLETING -> FINISHING -> ENDED. */
    private enum State {
        IDLE,
        STARTED,
        DISPATCHING,
        COMPLETING,
        /** The app has had its say, and an error page may yet be drawn. */
        FINISHING,
        ENDED
    }

    private record Subscription(AsyncListener listener, ServletRequest request, ServletResponse response) {}

    @FunctionalInterface
    private interface News {
        void tell(AsyncListener listener, AsyncEvent event) throws IOException;
    }

    private final Call call;
    private final Event<Boolean> changed = new Event<>();
    private final Queue<Action<?>> callbacks = new ConcurrentLinkedQueue<>();
    private final List<Subscription> subscriptions = new CopyOnWriteArrayList<>();

    /** Changed under the lock, which is not this object's monitor because the app may hold that. */
    private volatile State state = State.IDLE;

    private final Object lock = new Object();
    private volatile ServletRequest request;
    private volatile ServletResponse response;
    private volatile long timeout = DEFAULT_TIMEOUT;
    private volatile String home = "";
    private volatile @Nullable Dispatch target;

    /** Whether listeners are hearing of an error, so that they are not told of their own. Only the fiber uses it. */
    private boolean recovering;

    Async(Call call) {
        this.call = call;
        this.request = call.request;
        this.response = call.response;
    }

    /** {@code from} is where {@link #dispatch()} goes. */
    AsyncContext begin(ServletRequest newRequest, ServletResponse newResponse, Location from) {
        if (!call.asyncSupported) {
            throw new IllegalStateException(
                    "A filter or servlet of this request is not asynchronous. Set async-supported on each.");
        }
        synchronized (lock) {
            if (state != State.IDLE) {
                throw new IllegalStateException("startAsync can be called once in each dispatch, and only there.");
            }
            request = newRequest;
            response = newResponse;
            home = UriPath.encode(from.path());
            timeout = DEFAULT_TIMEOUT;
            state = State.STARTED;
        }
        List<Subscription> earlier = List.copyOf(subscriptions);
        subscriptions.clear();
        tell(earlier, AsyncListener::onStartAsync, null);
        return this;
    }

    /** As the specification has it: a call of complete or dispatch shows only when the dispatch has returned. */
    boolean isPending() {
        State now = state;
        return now == State.STARTED || now == State.DISPATCHING || now == State.COMPLETING;
    }

    /** Has the request's fiber run a callback of non-blocking IO. */
    void schedule(Action<?> callback) {
        if (state != State.STARTED) {
            throw new IllegalStateException(
                    "A stream's listener needs an asynchronous request. Call startAsync first.");
        }
        callbacks.add(callback);
        changed.signal(true);
    }

    /** Returns when the app has no more to do for the request. */
    void serve() {
        while (true) {
            awaitDecision();
            Dispatch next = target;
            if (state != State.DISPATCHING || next == null) {
                state = State.FINISHING;
                return;
            }
            state = State.IDLE;
            call.attempt(() -> next.run(call, DispatcherType.ASYNC, request, response));
        }
    }

    private void awaitDecision() {
        if (state != State.STARTED) {
            return;
        }
        long since = Fibers.nanoTime();
        while (state == State.STARTED) {
            Action<?> callback = callbacks.poll();
            if (callback != null) {
                call.attempt(callback);
            } else if (!awaitChange(since) && state == State.STARTED) {
                tell(subscriptions, AsyncListener::onTimeout, null);
                if (decide(State.COMPLETING, null) && !call.response.output.isSent()) {
                    call.abort(500, null);
                }
            }
        }
    }

    /** False if the time is up. */
    private boolean awaitChange(long since) {
        try {
            if (timeout <= 0) {
                return changed.await();
            }
            Duration left = Duration.ofMillis(timeout).minusNanos(Fibers.nanoTime() - since);
            return left.isPositive() && Fibers.moveOnAfter(left, false, () -> changed.await());
        } catch (Cancelled signal) {
            // The response is lost, but a listener may dispatch to clean up. Call feels the cancellation again.
            call.response.output.abandon();
            failed(DeferredInterrupt.lost());
            return true;
        }
    }

    /** Tells the listeners of an error. True if one of them has taken care of the request. */
    boolean failed(Throwable error) {
        if (recovering) {
            return false;
        }
        boolean open = state == State.STARTED;
        if (open) {
            recovering = true;
            tell(subscriptions, AsyncListener::onError, error);
            recovering = false;
        }
        synchronized (lock) {
            if (open && state != State.STARTED) {
                return true;
            }
            state = isPending() ? State.COMPLETING : state;
            return false;
        }
    }

    /** Listeners that measure a request ask this context for its response, so it ends only after them. */
    void end() {
        synchronized (lock) {
            state = State.FINISHING;
        }
        tell(subscriptions, AsyncListener::onComplete, null);
        state = State.ENDED;
    }

    private void tell(List<Subscription> audience, News news, @Nullable Throwable error) {
        for (Subscription each : audience) {
            AsyncEvent event = new AsyncEvent(this, each.request, each.response, error);
            Container.quietly(each.listener, () -> news.tell(each.listener, event));
        }
    }

    /** False if it has been decided already. */
    private boolean decide(State next, @Nullable Dispatch dispatch) {
        synchronized (lock) {
            if (state != State.STARTED) {
                return false;
            }
            target = dispatch;
            state = next;
        }
        changed.signal(true);
        return true;
    }

    private static IllegalStateException over() {
        return new IllegalStateException("This request has been completed or dispatched, or has timed out.");
    }

    private void checkOpen() {
        if (state == State.ENDED) {
            throw over();
        }
    }

    @Override
    public ServletRequest getRequest() {
        checkOpen();
        return request;
    }

    @Override
    public ServletResponse getResponse() {
        checkOpen();
        return response;
    }

    @Override
    public boolean hasOriginalRequestAndResponse() {
        return request instanceof HttpRequest && response instanceof HttpResponse;
    }

    @Override
    public void dispatch() {
        dispatch(home);
    }

    @Override
    public void dispatch(String path) {
        Dispatch dispatch = Dispatch.to(call.context, path);
        if (dispatch == null) {
            throw new IllegalArgumentException("That is no path within the app. Begin it with '/'.");
        }
        if (!decide(State.DISPATCHING, dispatch)) {
            throw over();
        }
    }

    @Override
    public void dispatch(ServletContext context, String path) {
        if (!call.context.equals(context)) {
            throw new IllegalArgumentException("A request cannot be dispatched to another app.");
        }
        dispatch(path);
    }

    /** Does nothing if it comes too late, since an app cannot avoid a race with the timeout. */
    @Override
    public void complete() {
        decide(State.COMPLETING, null);
    }

    /** Not on a child fiber, which would be cancelled as soon as it completed the request. */
    @Override
    public void start(Runnable task) {
        checkOpen();
        Thread.ofVirtual().name("motet-async").start(() -> {
            call.context.enter();
            try {
                task.run();
            } catch (RuntimeException | Error e) {
                Container.LOG.log(Level.ERROR, "An asynchronous task for " + call.http + " failed", e);
                callbacks.add(() -> {
                    if (!failed(e)) {
                        call.abort(500, null);
                    }
                });
                changed.signal(true);
            }
        });
    }

    @Override
    public void addListener(AsyncListener listener) {
        addListener(listener, request, response);
    }

    @Override
    public void addListener(AsyncListener listener, ServletRequest suppliedRequest, ServletResponse suppliedResponse) {
        subscriptions.add(new Subscription(listener, suppliedRequest, suppliedResponse));
    }

    @Override
    public <T extends AsyncListener> T createListener(Class<T> type) throws ServletException {
        return call.context.instances.create(type);
    }

    @Override
    public void setTimeout(long milliseconds) {
        timeout = milliseconds;
        changed.signal(true);
    }

    @Override
    public long getTimeout() {
        return timeout;
    }
}
