package dev.motet.http;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.response.ErrorDocument;
import dev.motet.io.internal.flow.Latch;
import java.io.IOException;
import java.util.Optional;

/**
 * The adapter between the protocols and an {@link App}. It runs the app for each exchange, and makes sure that the
 * client gets an answer whatever the app does. A server has one, which all its requests share.
 */
final class Dispatcher implements Exchange.Handler {
    private static final ErrorDocument INTERNAL_ERROR = ErrorDocument.plain("Internal Server Error");

    final App app;

    /** Opens when the server begins to stop. */
    final Latch stopping;

    /** Whether the server is stopping and its grace period has ended. */
    volatile boolean overdue;

    Dispatcher(App app, Latch stopping) {
        this.app = app;
        this.stopping = stopping;
    }

    @Override
    public void handle(Exchange exchange) throws IOException {
        Request request = new Request(exchange, this);
        try {
            answer(request);
        } finally {
            FailureLog.logDeferred(request, request.response.status().orElse(500));
            request.cleanUp();
        }
    }

    @Override
    public void graceEnded() {
        overdue = true;
    }

    private void answer(Request request) throws IOException {
        try {
            Fibers.enclose(() -> {
                app.handle(request);
                Thread.interrupted(); // a flag that the app left set must not cut its response short
                return null;
            });
            request.response.finish(true);
        } catch (Cancelled signal) {
            request.response.leaveUnanswered();
            request.response.finish(false);
            for (Throwable fromCleanUp : signal.getSuppressed()) {
                if (!(fromCleanUp instanceof Cancelled)) {
                    var _ = FailureLog.statusOf(request, fromCleanUp);
                    FailureLog.log(request, fromCleanUp);
                }
            }
            Fibers.checkpoint(); // a fresh signal, without the failures that are now dealt with
            throw signal;
        } catch (Throwable failure) {
            request.response.finish(false);
            failed(request, failure);
            return;
        }
        if (request.response.status().isEmpty()) {
            FailureLog.logMissingResponse(request);
            answerBug(request);
        }
    }

    private static void failed(Request request, Throwable failure) throws IOException {
        Optional<StatusException> meant = FailureLog.statusOf(request, failure);
        SharedRequestState shared = request.sharedIfMade();
        if (shared == null || !shared.unlogged.contains(failure)) {
            FailureLog.log(request, failure);
        }
        FailureLog.logDeferred(request, meant.map(StatusException::status).orElse(500));
        if (meant.isPresent()) {
            request.response.refuse(meant.get().status(), meant.get().document());
        } else {
            answerBug(request);
        }
    }

    private static void answerBug(Request request) throws IOException {
        request.response.headers().forgetApp();
        request.response.refuse(500, INTERNAL_ERROR);
    }
}
