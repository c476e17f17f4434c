package dev.motet.http.bridge;

import static java.lang.invoke.MethodType.methodType;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.request.Notes;
import dev.motet.http.request.View;
import dev.motet.http.response.Response;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * The one way past the public face of {@link Request}. It uses handles, so that {@code dev.motet.http} need neither
 * make these members public nor know of this package.
 */
public final class Requests {
    private static final VarHandle EXCHANGE;
    private static final VarHandle RESPONSE;
    private static final MethodHandle VIEW;
    private static final MethodHandle NEW_VIEW;
    private static final MethodHandle NOTES;
    private static final MethodHandle OVERDUE;
    private static final MethodHandle NEW_DISPATCHER;

    static {
        try {
            MethodHandles.Lookup inside = MethodHandles.privateLookupIn(Request.class, MethodHandles.lookup());
            EXCHANGE = inside.findVarHandle(Request.class, "exchange", Exchange.class);
            RESPONSE = inside.findVarHandle(Request.class, "response", Response.class);
            VIEW = inside.findVirtual(Request.class, "view", methodType(View.class));
            NEW_VIEW = inside.findConstructor(Request.class, methodType(void.class, Request.class, View.class));
            NOTES = inside.findVirtual(Request.class, "notes", methodType(Notes.class));
            OVERDUE = inside.findVirtual(Request.class, "isOverdue", methodType(boolean.class));
            NEW_DISPATCHER = inside.findConstructor(
                    inside.findClass("dev.motet.http.Dispatcher"), methodType(void.class, App.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Request has changed, and Requests has not.", e);
        }
    }

    private Requests() {}

    /** The exchange as the protocol made it, never a wrapper. Call {@link #takeOver} before sending anything on it. */
    public static Exchange exchange(Request request) {
        return (Exchange) EXCHANGE.get(request);
    }

    /** The response, which every view of a request shares. */
    public static Response response(Request request) {
        return (Response) RESPONSE.get(request);
    }

    /**
     * Makes the caller the one who answers: from now on neither the app nor the dispatcher sends anything. Never waits.
     *
     * @return a head with {@code status}, which may be 101, and the headers that the app has set
     * @throws IllegalStateException if the response has begun
     */
    public static Head takeOver(Request request, int status) {
        return response(request).commit(status, null);
    }

    /** What middleware and routers have made of the request so far. */
    public static View view(Request request) {
        try {
            return (View) VIEW.invokeExact(request);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** A request that shares the body and response of {@code request}, and looks as {@code view} says. */
    public static Request withView(Request request, View view) {
        try {
            return (Request) NEW_VIEW.invokeExact(request, view);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    public static Notes notes(Request request) {
        try {
            return (Notes) NOTES.invokeExact(request);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Whether the request's server is stopping and its grace period has ended. */
    public static boolean isOverdue(Request request) {
        try {
            return (boolean) OVERDUE.invokeExact(request);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** What runs {@code app} on an exchange as the server does, with its answers to failures. Call it on a fiber. */
    public static Exchange.Handler handler(App app) {
        try {
            return (Exchange.Handler) NEW_DISPATCHER.invoke(app);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
