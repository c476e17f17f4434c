package dev.motet.servlet.container;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.disk.Disk;
import dev.motet.http.files.StaticFiles;
import dev.motet.servlet.guest.Guest;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Serves an app's static files, through whatever its filters have wrapped around the response. */
final class DefaultServlet extends HttpServlet {
    private static final long serialVersionUID = 1;

    private final transient Context context;

    DefaultServlet(Context context) {
        this.context = context;
    }

    /** The path that is asked for, which an include keeps in attributes. */
    static String path(HttpServletRequest request) {
        boolean included = request.getAttribute(RequestDispatcher.INCLUDE_SERVLET_PATH) != null;
        Object start =
                included ? request.getAttribute(RequestDispatcher.INCLUDE_SERVLET_PATH) : request.getServletPath();
        Object rest = included ? request.getAttribute(RequestDispatcher.INCLUDE_PATH_INFO) : request.getPathInfo();
        return start + Objects.toString(rest, "");
    }

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        String path = path(request);
        DispatcherType type = request.getDispatcherType();
        Call call = Call.of(request);
        boolean chosenByApp = !path.equals(call.origin.match().path());
        Resources resources = context.resources();
        Path file = resources.isEmpty()
                ? null
                : DeferredInterrupt.io(() -> Disk.<@Nullable Path>run(() -> resources.findPublic(path, chosenByApp)));
        boolean reads = request.getMethod().equals("GET") || request.getMethod().equals("HEAD");
        if (file != null && Files.isDirectory(file) && !path.endsWith("/") && !chosenByApp && !call.isIncluding()) {
            String query = request.getQueryString();
            response.sendRedirect(Location.withSlash(request.getRequestURI(), query == null ? "" : "?" + query));
        } else if (file == null || path.endsWith("/") || !Files.isRegularFile(file)) {
            if (call.isIncluding()) {
                throw new FileNotFoundException("There is no " + UriPath.encode(path) + " to include.");
            }
            response.sendError(404);
        } else if (!reads && type == DispatcherType.REQUEST) {
            response.setHeader("Allow", "GET, HEAD, OPTIONS");
            if (!request.getMethod().equals("OPTIONS")) {
                response.sendError(405);
            }
        } else {
            String mediaType = context.getMimeType(path); // with no charset, so that a page's own declaration counts
            if (reads && response.getStatus() == 200 && !call.isIncluding() && !call.response.hasWriter()) {
                send(file, mediaType, request, response);
            } else {
                copy(file, mediaType, response);
            }
        }
    }

    /** With validators and ranges. */
    private static void send(Path file, @Nullable String type, HttpServletRequest request, HttpServletResponse response)
            throws IOException {
        App sender = inner -> {
            if (type != null) {
                inner.setResponseHeader("content-type", type);
            }
            StaticFiles.send(inner, file);
        };
        DeferredInterrupt.io(() -> Guest.serve(sender, request, response));
    }

    /** As the content of another response, whose status and conditions are not the file's. */
    private static void copy(Path file, @Nullable String type, HttpServletResponse response) throws IOException {
        if (type != null) {
            response.setContentType(type);
        }
        try (InputStream in = Files.newInputStream(file)) {
            OutputStream out;
            try {
                out = response.getOutputStream();
            } catch (IllegalStateException writerIsInUse) {
                new InputStreamReader(in, UTF_8).transferTo(response.getWriter());
                return;
            }
            in.transferTo(out);
        }
    }
}
