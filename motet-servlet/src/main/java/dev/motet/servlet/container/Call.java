package dev.motet.servlet.container;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.Severity;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterChain;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.UnavailableException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One request's way through the app. Its fiber makes every dispatch that the container starts, and between them waits
 * for an asynchronous request to go on. Other threads of the app touch the request and the response only meanwhile.
 */
final class Call {
    final Context context;
    final Request http;
    final Location origin;
    final HttpRequest request;
    final HttpResponse response;
    final Async async;
    final Visit visit;
    volatile Stage stage;

    /** Where the container, as against the app, last sent the request. */
    volatile Location dispatched;

    /** Whether every filter and servlet on the stack allows {@code startAsync}. */
    volatile boolean asyncSupported = true;

    private @Nullable Throwable blamed;

    /** What was thrown that the error page has yet to show. */
    private @Nullable Throwable failure;

    private boolean cutOff;

    Call(Context context, Request http, Location origin) {
        this.context = context;
        this.http = http;
        this.origin = origin;
        this.dispatched = origin;
        this.stage = Stage.first(origin);
        this.response = new HttpResponse(this);
        this.request = new HttpRequest(this);
        this.async = new Async(this);
        this.visit = new Visit(this);
    }

    static Call of(ServletRequest request) {
        ServletRequest inner = request;
        while (inner instanceof ServletRequestWrapper wrapper) {
            inner = wrapper.getRequest();
        }
        if (inner instanceof HttpRequest own) {
            return own.call;
        }
        throw new IllegalArgumentException("Pass on the container's request, or a ServletRequestWrapper around it.");
    }

    boolean isIncluding() {
        return stage.included();
    }

    /** True for the first servlet that {@code error} comes out of. */
    @SuppressWarnings("ReferenceEquality")
    boolean blame(Throwable error) {
        boolean first = blamed != error;
        blamed = error;
        return first;
    }

    void run() throws IOException {
        List<ServletRequestListener> listeners = context.listeners.of(ServletRequestListener.class);
        ServletRequestEvent event = new ServletRequestEvent(context, request);
        try {
            attempt(() -> {
                visit.begin();
                listeners.forEach(listener -> listener.requestInitialized(event));
                if (Resources.isPrivate(origin.path())) {
                    response.sendError(404);
                } else {
                    run(stage, origin.match().path(), request, response);
                }
            });
            async.serve();
            showError();
            if (!cutOff) {
                response.output.finish();
            }
        } finally {
            response.output.abandon();
            async.end();
            for (ServletRequestListener listener : listeners.reversed()) {
                Container.quietly(listener, () -> listener.requestDestroyed(event));
            }
            visit.end();
        }
        Fibers.checkpoint();
        if (cutOff && !response.output.isWhole()) {
            // The server cuts off a response that has begun, and does not log this kind of exception a second time.
            throw new StatusException(500);
        }
    }

    /** Runs the filters and the servlet of one stage. {@code path} is null for a dispatch by name. */
    void run(Stage inner, @Nullable String path, ServletRequest seenRequest, ServletResponse seenResponse)
            throws ServletException, IOException {
        Stage outer = stage;
        stage = inner;
        if (inner.type() == DispatcherType.ASYNC) {
            dispatched = inner.location();
        }
        try {
            List<FilterEntry> filters = context.components().filtersFor(inner.type(), path, inner.servlet());
            new Chain(filters, 0, inner.servlet()).doFilter(seenRequest, seenResponse);
        } catch (UnavailableException e) {
            blame(e); // so that a servlet which dispatched here is not taken out of service for it
            throw e;
        } finally {
            stage = outer;
        }
    }

    private final class Chain implements FilterChain {
        private final List<FilterEntry> filters;
        private final int next;
        private final ServletEntry servlet;

        Chain(List<FilterEntry> filters, int next, ServletEntry servlet) {
            this.filters = filters;
            this.next = next;
            this.servlet = servlet;
        }

        @Override
        public void doFilter(ServletRequest seenRequest, ServletResponse seenResponse)
                throws IOException, ServletException {
            boolean outer = asyncSupported;
            try {
                if (next < filters.size()) {
                    asyncSupported = outer && filters.get(next).asyncSupported;
                    Chain rest = new Chain(filters, next + 1, servlet);
                    filters.get(next).instance().doFilter(seenRequest, seenResponse, rest);
                } else {
                    asyncSupported = outer && servlet.asyncSupported;
                    servlet.service(seenRequest, seenResponse);
                }
            } finally {
                asyncSupported = outer;
            }
        }
    }

    /** Runs the app's code, and turns what it throws into an error response. */
    void attempt(Action<?> code) {
        try {
            code.run();
        } catch (Exception | LinkageError | AssertionError | VirtualMachineError | ServiceConfigurationError e) {
            if (!async.failed(e)) {
                fail(e);
            }
        } finally {
            Thread.interrupted(); // a flag that the app left set would cancel the sending of its response
        }
    }

    private void fail(Throwable error) {
        Optional<StatusException> meant = StatusException.behind(error);
        boolean expected = error instanceof ServletEntry.OutOfService
                || (Requests.exchange(http).isBroken() && isAboutIo(error));
        Level level = meant.map(asked -> Severity.ofStatusCausedBy(asked.getCause()))
                .orElse(expected ? Level.DEBUG : Level.ERROR);
        Container.LOG.log(level, () -> "The servlet for " + http + " failed", error);
        int status = meant.map(StatusException::status).orElse(500);
        if (error instanceof UnavailableException unavailable) {
            status = unavailable.isPermanent() ? 404 : 503;
        }
        if (abort(status, meant.map(StatusException::getMessage).orElse(null))) {
            failure = error;
            if (error instanceof UnavailableException unavailable && unavailable.getUnavailableSeconds() > 0) {
                response.headers.set("Retry-After", unavailable.getUnavailableSeconds());
            }
        }
    }

    private static boolean isAboutIo(Throwable error) {
        return Stream.iterate(error, Objects::nonNull, Throwable::getCause)
                .limit(16)
                .anyMatch(cause -> cause instanceof IOException || cause instanceof InterruptedException);
    }

    /** Replaces the response with an error, or else has it cut off and returns false. */
    boolean abort(int status, @Nullable String message) {
        boolean replaced = response.replaceWithError(status, message);
        cutOff |= !replaced;
        return replaced;
    }

    /** Gives an error that has been sent its page. If that page fails, the plain one goes with the first status. */
    private void showError() throws IOException {
        if (!response.hasError()) {
            return;
        }
        int status = response.getStatus();
        String message = response.errorMessage();
        Throwable error = failure;
        String page = error == null ? null : context.errorPages().forType(error);
        if (page == null && error instanceof ServletException wrapper && wrapper.getRootCause() != null) {
            error = wrapper.getRootCause();
            page = context.errorPages().forType(error);
        }
        page = page != null ? page : context.errorPages().forStatus(status);
        Dispatch dispatch = page == null ? null : Dispatch.to(context, page);
        if (dispatch != null) {
            describe(status, message, error);
            response.reopen();
            attempt(() -> dispatch.run(this, DispatcherType.ERROR, request, response));
            if (!response.hasError()) {
                return;
            }
        }
        response.reopen();
        response.setStatus(status);
        response.setContentType("text/html;charset=UTF-8");
        response.getOutputStream().write(ErrorPages.plain(status, message).getBytes(UTF_8));
    }

    private void describe(int status, @Nullable String message, @Nullable Throwable error) {
        Attributes attributes = request.attributes;
        String text = message != null || error == null ? message : error.getMessage();
        attributes.swap(RequestDispatcher.ERROR_STATUS_CODE, status);
        attributes.swap(RequestDispatcher.ERROR_MESSAGE, Objects.requireNonNullElse(text, ""));
        attributes.swap(RequestDispatcher.ERROR_METHOD, http.method());
        attributes.swap(RequestDispatcher.ERROR_REQUEST_URI, origin.uri());
        attributes.swap(RequestDispatcher.ERROR_QUERY_STRING, origin.query());
        attributes.swap(RequestDispatcher.ERROR_SERVLET_NAME, origin.match().getServletName());
        if (error != null) {
            attributes.swap(RequestDispatcher.ERROR_EXCEPTION, error);
            attributes.swap(RequestDispatcher.ERROR_EXCEPTION_TYPE, error.getClass());
        }
    }
}
