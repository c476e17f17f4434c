package dev.motet.servlet.jetty;

import dev.motet.http.StatusException;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.Part;
import java.io.BufferedReader;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Objects;
import org.eclipse.jetty.ee11.servlet.ServletApiRequest;
import org.eclipse.jetty.ee11.servlet.ServletChannel;
import org.eclipse.jetty.ee11.servlet.ServletContextRequest;
import org.eclipse.jetty.ee11.servlet.ServletHandler;
import org.eclipse.jetty.ee11.webapp.WebAppContext;
import org.eclipse.jetty.http.pathmap.MatchedResource;
import org.eclipse.jetty.server.Context;
import org.eclipse.jetty.server.FormFields;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Fields;
import org.jspecify.annotations.Nullable;

/** The Jetty context of one app, with Motet's limits. A router may decide its context path for each request. */
public class AppContext extends WebAppContext {
    static final int MAX_PARAMETERS = 10_000;

    /** What routers have matched of the request that the thread serves, if anything. */
    final ScopedValue<String> mount = ScopedValue.newInstance();

    @SuppressWarnings("this-escape") // as Jetty's own constructors do
    public AppContext(Components components, int maxSessions) {
        super(null, new BoundedSessions(maxSessions), null, components, new ErrorPages(), SECURITY);
        components.setDecodeAmbiguousURIs(true); // only %25 gets this far
        setThrowUnavailableOnStartupException(true);
        setAllowNullPathInContext(true);
        setMaxFormKeys(MAX_PARAMETERS);
        setMaxFormContentSize(4 << 20);
        clearAliasChecks();
    }

    /** Jetty closes a WebSocket after 30 idle seconds, which apps that were written for Tomcat do not expect. */
    @Override
    public void contextInitialized() throws Exception {
        Object sockets = getServletContext().getAttribute("jakarta.websocket.server.ServerContainer");
        if (sockets != null && _contextStatus == ContextStatus.NOTSET) {
            var setTimeout = sockets.getClass().getMethod("setDefaultMaxSessionIdleTimeout", long.class);
            setTimeout.invoke(sockets, 0L);
        }
        super.contextInitialized();
    }

    @Override
    public String getRequestContextPath() {
        return mount.orElse(super.getRequestContextPath());
    }

    @Override
    protected ScopedContext newContext() {
        return new ServletScopedContext() {
            @Override
            public String getContextPath() {
                return mount.orElse(super.getContextPath());
            }

            @Override
            public String getPathInContext(String path) {
                return Context.getPathInContext(getContextPath(), path);
            }
        };
    }

    @Override
    protected ServletContextRequest newServletContextRequest(
            ServletChannel channel,
            Request in,
            Response out,
            String path,
            MatchedResource<ServletHandler.MappedServlet> to) {
        return new ServletContextRequest(
                getContext().getServletContext(), channel, in, out, path, to, _sessionHandler) {
            @Override
            protected ServletApiRequest newServletApiRequest() {
                return new AppRequest(this);
            }
        };
    }

    /** Strips folders from an upload's file name, since apps save it under the name that its client gave. */
    private static Part withoutFolders(Part part) {
        InvocationHandler calls = (_, method, arguments) -> {
            try {
                Object result = method.invoke(part, arguments);
                boolean isName = result != null && method.getName().equals("getSubmittedFileName");
                return isName ? ((String) result).replaceAll("(?s).*[/\\\\]", "") : result;
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        };
        return (Part) Proxy.newProxyInstance(Part.class.getClassLoader(), new Class<?>[] {Part.class}, calls);
    }

    /** A request that knows its context path on any thread, and reads text in the app's charset or else UTF-8. */
    private final class AppRequest extends ServletApiRequest {
        private final String contextPath = getRequestContextPath();

        AppRequest(ServletContextRequest request) {
            super(request);
        }

        @Override
        public String getContextPath() {
            return contextPath;
        }

        @Override
        public BufferedReader getReader() throws IOException {
            setCharacterEncoding(Objects.requireNonNullElse(getCharacterEncoding(), "UTF-8"));
            return super.getReader();
        }

        @Override
        public List<Part> getParts() throws IOException, ServletException {
            return super.getParts().stream().map(AppContext::withoutFolders).toList();
        }

        @Override
        public @Nullable Part getPart(String name) throws IOException, ServletException {
            return super.getPart(name) == null ? null : withoutFolders(super.getPart(name));
        }

        /** Jetty heeds only the charset in a form's own header, but keeps a form that has been parsed. */
        @Override
        public Fields getParameters() {
            boolean form = _contentParameters == null && ("" + getHeader("content-type")).contains("urlencoded");
            String named = form ? getCharacterEncoding() : null;
            if (named != null && Charset.forName(named, null) == null) {
                throw new StatusException(415, "The form's charset is not supported. Send UTF-8.");
            } else if (named != null && FormFields.getFormEncodedCharset(getRequest()) != null) {
                FormFields.getFields(getRequest(), getRequest(), Charset.forName(named), -1, -1);
            }
            return super.getParameters();
        }
    }
}
