package dev.motet.http;

import java.util.ServiceConfigurationError;
import org.jspecify.annotations.Nullable;

/**
 * The app that {@link Middleware#onError} makes. It lets an error handler answer a failure, and then logs the failure
 * at a level that depends on the status that the client got.
 */
final class ErrorPages implements App {
    private final App next;
    private final Middleware.ErrorHandler handler;

    ErrorPages(App next, Middleware.ErrorHandler handler) {
        this.next = next;
        this.handler = handler;
    }

    @Override
    public void handle(Request request) throws Exception {
        try {
            next.handle(request);
        } catch (Exception | AssertionError | LinkageError | VirtualMachineError | ServiceConfigurationError failure) {
            // Not every Error: cancellation and the escapes of effect handlers must pass.
            if (hasBegun(request)) {
                throw failure;
            }
            request.shared().unlogged.add(failure);
            answer(request, FailureLog.statusOf(request, failure).orElseGet(() -> internalError(request, failure)));
            return;
        }
        if (!hasBegun(request)) {
            FailureLog.logMissingResponse(request);
            answer(request, internalError(request, null));
        }
    }

    private static StatusException internalError(Request request, @Nullable Throwable cause) {
        request.response.headers().forgetApp();
        return new StatusException(500, "Internal Server Error", cause);
    }

    private void answer(Request request, StatusException error) throws Exception {
        request.response.forgetBody();
        handler.handle(request, error);
        if (!hasBegun(request)) {
            throw error;
        }
        FailureLog.logDeferred(request, request.response.status().orElseThrow());
    }

    private static boolean hasBegun(Request request) {
        return request.response.status().isPresent();
    }
}
