package dev.motet.servlet.container;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.regex.Pattern;

/** Takes the place of a JSP engine, so that a page fails with the reason and its source is never sent. */
final class JspServlet extends HttpServlet {
    private static final long serialVersionUID = 1;
    private static final Pattern SOURCE = Pattern.compile("(?is).*\\.jsp[xf]?");

    private final transient Context context;

    JspServlet(Context context) {
        this.context = context;
    }

    static boolean isSource(String path) {
        return SOURCE.matcher(path).matches();
    }

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        String path = DefaultServlet.path(request);
        if (context.resources().find(path) != null) {
            throw Unsupported.jsp(UriPath.encode(path));
        }
        response.sendError(404);
    }
}
