package dev.motet.servlet.jetty;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.StatusException;
import java.io.IOException;
import java.util.List;
import org.eclipse.jetty.ee11.servlet.ErrorPageErrorHandler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** The error pages of an app, for every method. An error with no page shows its message, unless it is a bug. */
final class ErrorPages extends ErrorPageErrorHandler {
    @Override
    public boolean errorPageForMethod(String method) {
        return true;
    }

    @Override
    protected void generateResponse(Request in, Response out, int status, String text, Throwable cause, Callback done)
            throws IOException {
        boolean meant = cause == null || StatusException.behind(cause).isPresent();
        String shown = meant || status != 500 ? text : "";
        setShowOrigin(false);
        generateAcceptableResponse(in, out, done, "text/html", List.of(UTF_8), status, shown, null);
    }
}
