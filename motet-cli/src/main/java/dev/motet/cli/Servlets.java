package dev.motet.cli;

import dev.motet.http.App;
import dev.motet.servlet.WebApp;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The factory of apps that are written to the Servlet API. */
final class Servlets {
    private Servlets() {}

    static boolean isServlet(Class<?> type) {
        return Servlet.class.isAssignableFrom(type);
    }

    /** An app in which {@code servlet} gets every request. */
    static App single(Object servlet) throws CommandException {
        return start(WebApp.builder().servlet("/*", (Servlet) servlet));
    }

    static App war(Path war, List<Path> libraries, @Nullable Path users) throws CommandException {
        WebApp.Builder app = WebApp.builder().war(war).classPath(libraries);
        return start(users == null ? app : app.users(new UsersFile(users)));
    }

    private static App start(WebApp.Builder app) throws CommandException {
        Logging.quietenJetty();
        try {
            return app.start();
        } catch (IOException e) {
            throw new CommandException(String.valueOf(e.getMessage()));
        } catch (ServletException e) {
            throw new CommandException(String.valueOf(e.getMessage()), e.getCause());
        }
    }
}
