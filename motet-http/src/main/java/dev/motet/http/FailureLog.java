package dev.motet.http;

import dev.motet.http.exchange.FramingErrors;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.response.Severity;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.kernel.MemoryReserve;
import java.lang.System.Logger.Level;
import java.net.SocketException;
import java.util.Optional;
import javax.net.ssl.SSLException;

/** The rules for which status a request handler's failure stands for, and at which level it is logged. */
final class FailureLog {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.http");

    private FailureLog() {}

    /**
     * The status that {@code failure} stands for, if it is no bug. This also prepares for the answer: it frees the
     * memory reserve if the heap is full, and sets {@code Retry-After} if the refusal is temporary.
     */
    static Optional<StatusException> statusOf(Request request, Throwable failure) {
        if (failure instanceof OutOfMemoryError || failure.getCause() instanceof OutOfMemoryError) {
            MemoryReserve.release(); // for the answer; the manager then replaces the serving process
        }
        Optional<StatusException> meant = StatusException.behind(failure);
        if (meant.map(Throwable::getCause).orElse(null) instanceof Refusal refusal && refusal.isTemporary()) {
            request.response.askToRetry();
        }
        return meant;
    }

    static void logMissingResponse(Request request) {
        LOG.log(Level.ERROR, "The handler of " + request + " returned without responding. Call respond on every path.");
    }

    static void log(Request request, Throwable failure) {
        Level level = StatusException.behind(failure)
                .map(status -> Severity.ofStatusCausedBy(status.getCause()))
                .orElseGet(() -> request.exchange.isBroken() && isLostConnection(failure) ? Level.DEBUG : Level.ERROR);
        log(level, request, failure);
    }

    private static void log(Level level, Request request, Throwable failure) {
        LOG.log(level, () -> "The handler of " + request + " failed", failure);
    }

    /**
     * Logs the failures that went to an error handler, now that the answer is known to be {@code status}. One that was mapped
     * to a status below 500 was no bug.
     */
    static void logDeferred(Request request, int status) {
        SharedRequestState shared = request.sharedIfMade();
        Throwable earlier = null;
        for (Throwable failure; shared != null && (failure = shared.unlogged.poll()) != null; earlier = failure) {
            if (status < 500) {
                log(Level.DEBUG, request, failure);
            } else if (earlier == null || !earlier.equals(failure.getCause())) {
                log(request, failure);
            }
        }
    }

    private static boolean isLostConnection(Throwable failure) {
        return Throwables.causeChain(failure).stream()
                .anyMatch(cause -> cause instanceof SocketException
                        || cause instanceof SSLException
                        || cause instanceof FramingErrors.Unframed);
    }
}
