package dev.motet.servlet.jetty;

import dev.motet.fiber.Cancelled;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.CallbackLoop;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.Severity;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.UnavailableException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.lang.reflect.Proxy;
import java.util.concurrent.Future;
import org.eclipse.jetty.ee11.servlet.ServletChannel;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.io.QuietException;
import org.eclipse.jetty.server.ConnectionMetaData;

/**
 * The life cycle of one request in Jetty, kept on its fiber: every dispatch and every call of a listener runs there,
 * whichever thread brought it about. Failures get the status and the log entry that they get in any Motet app.
 */
final class FiberChannel extends ServletChannel {
    private static final String FORM = "org.eclipse.jetty.http.MultiPartFormData";

    /** With no listener, Jetty leaves an asynchronous request that has failed to its timeout. */
    private static final AsyncListener NO_OP_LISTENER = (AsyncListener) Proxy.newProxyInstance(
            AsyncListener.class.getClassLoader(), new Class<?>[] {AsyncListener.class}, (_, _, _) -> null);

    final CallbackLoop loop = new CallbackLoop();
    final Request request;
    int depth; // of dispatches

    FiberChannel(AppContext context, ConnectionMetaData connection, Request request) {
        super(context, connection);
        this.request = request;
    }

    @Override
    public void handle() {
        if (loop.isOnFiber()) {
            super.handle();
        } else {
            loop.post(() -> getContext().run(this::handle, getRequest()));
        }
    }

    @Override
    public void onCompleted() {
        var async = getServletRequestState().getAsyncContextEvent();
        try {
            if (async != null && getServletRequestState().isAborted()) {
                async.getAsyncContext().getTimeout();
                sendErrorResponseAndComplete(); // sends nothing by now, but has Jetty call the listeners' onComplete
            }
        } catch (IllegalStateException _) {
            // getTimeout says so if they have been called.
        }
        // Jetty's clean-up would throw a failed form's exception once more.
        if (getRequest().getAttribute(FORM) instanceof Future<?> form && form.state() == Future.State.FAILED) {
            getRequest().removeAttribute(FORM);
        }
        super.onCompleted();
    }

    @Override
    protected void handleException(Throwable failure) {
        log(failure);
        getServletRequestState().addListener(NO_OP_LISTENER);
        super.handleException(failure);
    }

    void log(Throwable failure) {
        boolean abandoned = loop.isCancelled() || Requests.exchange(request).isBroken();
        boolean expected = super.unwrap(failure, Cancelled.class, HttpException.class) != null
                || (abandoned && super.unwrap(failure, IOException.class, InterruptedException.class) != null);
        Level level = StatusException.behind(failure)
                .map(meant -> Severity.ofStatusCausedBy(meant.getCause()))
                .orElse(expected ? Level.DEBUG : Level.ERROR);
        JettyHost.LOG.log(level, () -> "The servlet for " + request + " failed", failure);
    }

    /** Jetty asks this whether to keep quiet about a failure, and what status and message it stands for. */
    @Override
    protected Throwable unwrap(Throwable failure, Class<?>... targets) {
        StatusException meant = StatusException.behind(failure).orElse(null);
        Throwable known = super.unwrap(failure, HttpException.class, UnavailableException.class);
        if (targets[0] == QuietException.class) {
            return failure;
        } else if (meant != null) {
            return new HttpException.RuntimeException(meant.status(), meant.getMessage());
        } else if (known instanceof HttpException && ("" + known.getCause()).matches(".*(exceed|many|large).*")) {
            return new HttpException.RuntimeException(413, "The form is larger than its limit.");
        }
        Throwable root = failure instanceof ServletException e && e.getCause() != null ? e.getCause() : failure;
        return known != null ? known : new HttpException.RuntimeException(500, root.getMessage());
    }
}
