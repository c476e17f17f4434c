package dev.motet.servlet.container;

import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.syntax.Hosts;
import io.netty.handler.codec.DateFormatter;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletConnection;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestAttributeEvent;
import jakarta.servlet.ServletRequestAttributeListener;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletMapping;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import jakarta.servlet.http.HttpUpgradeHandler;
import jakarta.servlet.http.Part;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UnsupportedEncodingException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.security.Principal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Enumeration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A request as servlets see it. Its paths and parameters follow the dispatch that is in progress. */
final class HttpRequest implements HttpServletRequest {
    final Call call;
    final Attributes attributes = new Attributes(this::announce);
    private final Request http;
    private final Content content;
    private @Nullable List<Cookie> cookies;

    HttpRequest(Call call) {
        this.call = call;
        this.http = call.http;
        this.content = new Content(call);
    }

    private void announce(Attributes.Change change, String name, Object value) {
        call.context.listeners.tell(ServletRequestAttributeListener.class, listener -> {
            ServletRequestAttributeEvent event = new ServletRequestAttributeEvent(call.context, this, name, value);
            switch (change) {
                case ADDED -> listener.attributeAdded(event);
                case REPLACED -> listener.attributeReplaced(event);
                case REMOVED -> listener.attributeRemoved(event);
            }
        });
    }

    private Location location() {
        return call.stage.location();
    }

    List<Cookie> cookies() {
        if (cookies == null) {
            cookies = List.of(); // what an error page sees if there are too many
            cookies = CookieSyntax.parse(http.headers("cookie"));
        }
        return cookies;
    }

    @Override
    public @Nullable Object getAttribute(String name) {
        return attributes.get(name);
    }

    @Override
    public Enumeration<String> getAttributeNames() {
        return attributes.names();
    }

    @Override
    public void setAttribute(String name, @Nullable Object value) {
        attributes.set(name, value);
    }

    @Override
    public void removeAttribute(String name) {
        attributes.set(name, null);
    }

    @Override
    public @Nullable String getCharacterEncoding() {
        return content.charsetName();
    }

    @Override
    public void setCharacterEncoding(@Nullable String name) throws UnsupportedEncodingException {
        content.setCharset(name);
    }

    @Override
    public int getContentLength() {
        return getContentLengthLong() > Integer.MAX_VALUE ? -1 : (int) getContentLengthLong();
    }

    @Override
    public long getContentLengthLong() {
        return http.header("content-length").map(Long::parseLong).orElse(-1L);
    }

    @Override
    public @Nullable String getContentType() {
        return getHeader("content-type");
    }

    @Override
    public ServletInputStream getInputStream() {
        return content.stream();
    }

    @Override
    public BufferedReader getReader() throws IOException {
        return content.reader();
    }

    @Override
    public @Nullable String getParameter(String name) {
        String[] values = content.parameters().get(name);
        return values == null ? null : values[0];
    }

    @Override
    public Enumeration<String> getParameterNames() {
        return Collections.enumeration(content.parameters().keySet());
    }

    @Override
    public String @Nullable [] getParameterValues(String name) {
        return content.parameters().get(name);
    }

    @Override
    public Map<String, String[]> getParameterMap() {
        return content.parameters();
    }

    @Override
    public Collection<Part> getParts() throws IOException, ServletException {
        return new ArrayList<>(content.parts());
    }

    @Override
    public @Nullable Part getPart(String name) throws IOException, ServletException {
        return content.parts().stream()
                .filter(part -> part.getName().equals(name))
                .findFirst()
                .orElse(null);
    }

    @Override
    public String getProtocol() {
        return http.protocol().contains(".") ? http.protocol() : http.protocol() + ".0";
    }

    @Override
    public String getScheme() {
        return http.isSecure() ? "https" : "http";
    }

    @Override
    public boolean isSecure() {
        return http.isSecure();
    }

    private String authority() {
        String authority = Requests.view(http).authority();
        return Hosts.isValid(authority) ? authority : Hosts.of(http.localAddress());
    }

    @Override
    public String getServerName() {
        return Hosts.name(authority());
    }

    @Override
    public int getServerPort() {
        int port = Hosts.port(authority());
        return port >= 0 ? port : defaultPort();
    }

    private int defaultPort() {
        return http.isSecure() ? 443 : 80;
    }

    private static String host(SocketAddress address) {
        if (address instanceof InetSocketAddress socket) {
            return socket.isUnresolved()
                    ? socket.getHostString()
                    : socket.getAddress().getHostAddress();
        }
        return address.toString();
    }

    private static int port(SocketAddress address) {
        return address instanceof InetSocketAddress socket ? socket.getPort() : 0;
    }

    @Override
    public String getRemoteAddr() {
        return host(http.remoteAddress());
    }

    @Override
    public String getRemoteHost() {
        return getRemoteAddr();
    }

    @Override
    public int getRemotePort() {
        return port(http.remoteAddress());
    }

    @Override
    public String getLocalName() {
        return getLocalAddr();
    }

    @Override
    public String getLocalAddr() {
        return host(http.localAddress());
    }

    @Override
    public int getLocalPort() {
        return port(http.localAddress());
    }

    @Override
    public Locale getLocale() {
        return getLocales().nextElement();
    }

    @Override
    public Enumeration<Locale> getLocales() {
        return Collections.enumeration(Languages.preferred(http.headers("accept-language")));
    }

    @Override
    public @Nullable RequestDispatcher getRequestDispatcher(@Nullable String target) {
        if (target == null || target.startsWith("/")) {
            return call.context.getRequestDispatcher(target);
        }
        String here = DefaultServlet.path(this);
        return Dispatch.to(call.context, "/" + UriPath.encode(here.substring(0, here.lastIndexOf('/') + 1)) + target);
    }

    @Override
    public ServletContext getServletContext() {
        return call.context;
    }

    @Override
    public AsyncContext startAsync() {
        return call.async.begin(this, call.response, call.dispatched);
    }

    @Override
    public AsyncContext startAsync(ServletRequest request, ServletResponse response) {
        return call.async.begin(request, response, location());
    }

    @Override
    public boolean isAsyncStarted() {
        return call.async.isPending();
    }

    @Override
    public boolean isAsyncSupported() {
        return call.asyncSupported;
    }

    @Override
    public AsyncContext getAsyncContext() {
        if (!isAsyncStarted()) {
            throw new IllegalStateException("This request is not asynchronous. Call startAsync first.");
        }
        return call.async;
    }

    @Override
    public DispatcherType getDispatcherType() {
        return call.stage.type();
    }

    @Override
    public String getRequestId() {
        return http.id();
    }

    @Override
    public String getProtocolRequestId() {
        return "";
    }

    @Override
    public ServletConnection getServletConnection() {
        return new Link(Requests.exchange(http));
    }

    @Override
    public Cookie @Nullable [] getCookies() {
        return cookies().isEmpty() ? null : cookies().toArray(Cookie[]::new);
    }

    @Override
    public long getDateHeader(String name) {
        String value = getHeader(name);
        if (value == null) {
            return -1;
        }
        return Optional.ofNullable(DateFormatter.parseHttpDate(value))
                .map(date -> date.toInstant().toEpochMilli())
                .orElseThrow(() -> new IllegalArgumentException("Header " + name + " is no date."));
    }

    @Override
    public @Nullable String getHeader(String name) {
        return http.header(name).orElse(null);
    }

    @Override
    public Enumeration<String> getHeaders(String name) {
        return Collections.enumeration(http.headers(name));
    }

    @Override
    public Enumeration<String> getHeaderNames() {
        return Collections.enumeration(http.headers().keySet());
    }

    @Override
    public int getIntHeader(String name) {
        return http.header(name).map(Integer::parseInt).orElse(-1);
    }

    @Override
    public boolean isTrailerFieldsReady() {
        boolean none = http.protocol().startsWith("HTTP/1") && getHeader("transfer-encoding") == null;
        return none || Requests.shared(http).bodyEnded();
    }

    @Override
    public Map<String, String> getTrailerFields() {
        if (!isTrailerFieldsReady()) {
            throw new IllegalStateException("Trailers follow the body. Read that to its end first.");
        }
        Map<String, String> fields = new LinkedHashMap<>();
        http.trailers().forEach((name, values) -> fields.put(name, String.join(",", values)));
        return fields;
    }

    @Override
    public HttpServletMapping getHttpServletMapping() {
        return location().match();
    }

    /** An error page is fetched as if by GET (section 10.9.1), and finds the real method among the attributes. */
    @Override
    public String getMethod() {
        return getDispatcherType() == DispatcherType.ERROR ? "GET" : http.method();
    }

    @Override
    public @Nullable String getPathInfo() {
        return location().match().pathInfo();
    }

    @Override
    public @Nullable String getPathTranslated() {
        return call.context.getRealPath(getPathInfo());
    }

    @Override
    public String getContextPath() {
        return location().contextPath();
    }

    @Override
    public @Nullable String getQueryString() {
        return location().query();
    }

    @Override
    public String getRequestURI() {
        return location().uri();
    }

    @Override
    @SuppressWarnings("JdkObsolete")
    public StringBuffer getRequestURL() {
        String port = getServerPort() == defaultPort() ? "" : ":" + getServerPort();
        return new StringBuffer(getScheme() + "://" + getServerName() + port + getRequestURI());
    }

    @Override
    public String getServletPath() {
        return location().match().servletPath();
    }

    @Override
    public @Nullable HttpSession getSession(boolean create) {
        return call.visit.session(create);
    }

    @Override
    public HttpSession getSession() {
        return Objects.requireNonNull(getSession(true));
    }

    @Override
    public String changeSessionId() {
        return call.visit.changeId();
    }

    @Override
    public @Nullable String getRequestedSessionId() {
        return call.visit.requestedId();
    }

    @Override
    public boolean isRequestedSessionIdValid() {
        return call.visit.isRequestedIdValid();
    }

    @Override
    public boolean isRequestedSessionIdFromCookie() {
        return getRequestedSessionId() != null;
    }

    @Override
    public boolean isRequestedSessionIdFromURL() {
        return false;
    }

    @Override
    public @Nullable String getAuthType() {
        return null;
    }

    @Override
    public @Nullable String getRemoteUser() {
        return null;
    }

    @Override
    public boolean isUserInRole(String role) {
        return false;
    }

    @Override
    public @Nullable Principal getUserPrincipal() {
        return null;
    }

    @Override
    public boolean authenticate(HttpServletResponse response) throws ServletException {
        throw new ServletException(Unsupported.security("authenticate()"));
    }

    @Override
    public void login(String user, String password) throws ServletException {
        throw new ServletException(Unsupported.security("login()"));
    }

    /** The container has logged nobody in. */
    @Override
    public void logout() {}

    @Override
    public <T extends HttpUpgradeHandler> T upgrade(Class<T> handler) throws ServletException {
        throw new ServletException(Unsupported.upgrade(handler.getName()));
    }
}
