package dev.motet.http;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.FramingErrors;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.response.Severity;
import dev.motet.internal.PrintableLog;
import dev.motet.kernel.MemoryReserve;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.SocketException;
import java.util.Optional;
import javax.net.ssl.SSLException;

/** Runs the app for one exchange, and sees that the client gets an answer whatever the app does. */
final class Dispatcher implements Exchange.Handler {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.http");
    private static final int MAX_CAUSES = 16;

    private final App app;
    volatile boolean overdue;

    Dispatcher(App app) {
        this.app = app;
    }

    @Override
    public void handle(Exchange exchange) throws IOException {
        Request request = new Request(exchange, this);
        try {
            answer(request, exchange);
        } finally {
            request.cleanUp();
        }
    }

    @Override
    public void graceEnded() {
        overdue = true;
    }

    private void answer(Request request, Exchange exchange) throws IOException {
        try {
            Fibers.enclose(() -> {
                app.handle(request);
                Thread.interrupted(); // a flag that the app left set must not cut its response short
                return null;
            });
            request.response.finish(true);
        } catch (Cancelled signal) {
            request.response.takeOver();
            request.response.finish(false);
            for (Throwable fromCleanUp : signal.getSuppressed()) {
                if (!(fromCleanUp instanceof Cancelled)) {
                    log(request, fromCleanUp);
                }
            }
            Fibers.checkpoint(); // a fresh signal, without the failures that are now dealt with
            throw signal;
        } catch (Throwable failure) {
            request.response.finish(false);
            failed(request, exchange, failure);
            return;
        }
        if (request.response.takeOver()) {
            logSilence(request);
            internalError().sendTo(exchange);
        }
    }

    static void logSilence(Request request) {
        LOG.log(Level.ERROR, "The handler of " + request + " returned without responding. Call respond on every path.");
    }

    /** Logs {@code failure} at the level that it deserves, and returns the status that it stands for. */
    static Optional<StatusException> log(Request request, Throwable failure) {
        if (failure instanceof OutOfMemoryError || failure.getCause() instanceof OutOfMemoryError) {
            MemoryReserve.release(); // for the answer; and a supervisor then replaces the process
        }
        Optional<StatusException> meant = StatusException.behind(failure);
        if (meant.map(Throwable::getCause).orElse(null) instanceof Refusal refusal && refusal.isTemporary()) {
            request.response.askToRetry();
        }
        Level level = meant.map(status -> Severity.ofStatusCausedBy(status.getCause()))
                .orElseGet(() -> request.exchange.isBroken() && isLostConnection(failure) ? Level.DEBUG : Level.ERROR);
        LOG.log(level, () -> "The handler of " + request + " failed", failure);
        return meant;
    }

    private static void failed(Request request, Exchange exchange, Throwable failure) throws IOException {
        Optional<StatusException> meant = log(request, failure);
        if (meant.isPresent()) {
            request.response.refuse(meant.get().status(), meant.get().getMessage());
        } else if (request.response.takeOver()) {
            internalError().sendTo(exchange);
        }
    }

    private static Refusal internalError() {
        return new Refusal(500, "Internal Server Error");
    }

    private static boolean isLostConnection(Throwable failure) {
        Throwable cause = failure;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof SocketException
                    || cause instanceof SSLException
                    || cause instanceof FramingErrors.Unframed) {
                return true;
            }
        }
        return false;
    }
}
