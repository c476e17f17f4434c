package dev.motet.servlet.jetty;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Map;
import java.util.regex.Pattern;
import org.eclipse.jetty.ee11.servlet.ResourceServlet;
import org.eclipse.jetty.http.content.ResourceHttpContentFactory;
import org.eclipse.jetty.io.ByteBufferPool;
import org.eclipse.jetty.util.URIUtil;
import org.jspecify.annotations.Nullable;

/** The default servlet: Jetty's, which here lists no folder and sends no hidden file and no source of a page. */
@SuppressWarnings("serial") // never serialised
final class StaticFiles extends ResourceServlet {
    private static final Pattern HIDDEN = Pattern.compile("(?is).*(/\\.(?!well-known(/|$)).*|\\.jsp[xf]?/?)");
    private static final Map<String, String> DEFAULTS =
            Map.of("dirAllowed", "false", "etags", "true", "pathInfoOnly", "false", "welcomeServlets", "exact");

    @Override
    public @Nullable String getInitParameter(String name) {
        return super.getInitParameter(name) != null ? super.getInitParameter(name) : DEFAULTS.get(name);
    }

    @Override
    public void init() throws ServletException {
        super.init();
        var context = initContextHandler(getServletContext());
        var buffers = new ByteBufferPool.Sized(context.getServer().getByteBufferPool(), false, 32 * 1024);
        var base = context.getBaseResource();
        var files = base == null ? null : new ResourceHttpContentFactory(base, context.getMimeTypes(), buffers);
        var service = getResourceService();
        service.setHttpContentFactory(path ->
                files == null || HIDDEN.matcher(URIUtil.decodePath(path)).matches() ? null : files.getContent(path));
    }

    /** A file to which the app dispatches is sent whatever the request's method. */
    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response)
            throws ServletException, IOException {
        if (request.getDispatcherType() == DispatcherType.REQUEST) {
            super.service(request, response);
        } else {
            doGet(request, response);
        }
    }

    /** A servlet that stands in for a missing JSP engine, so that a page fails with the reason. */
    static final class NoJsp extends HttpServlet {
        @Override
        protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
            Unsupported.refuseIf(
                    getServletContext().getResource(request.getServletPath()) != null, "It" + Unsupported.JSP);
            response.sendError(404);
        }
    }
}
