package dev.motet.servlet.container;

import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.MediaTypes;
import dev.motet.servlet.session.Sessions;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextAttributeEvent;
import jakarta.servlet.ServletContextAttributeListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.SessionCookieConfig;
import jakarta.servlet.SessionTrackingMode;
import jakarta.servlet.descriptor.JspConfigDescriptor;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.net.MalformedURLException;
import java.net.URL;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Enumeration;
import java.util.EventListener;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An app as its own code sees it. Its settings change only before it has started; its attributes, from any thread. */
public final class Context implements ServletContext {
    private static final Pattern VERSION = Pattern.compile("[0-9]\\.[0-9]");

    final Listeners listeners = new Listeners();
    final Instances instances = new Instances();
    final SessionCookie sessionCookie = new SessionCookie(this);
    final Sessions sessions;
    final Path temporary;
    volatile ClassLoader loader =
            Objects.requireNonNullElse(Thread.currentThread().getContextClassLoader(), Context.class.getClassLoader());
    volatile boolean started;

    private final String path;
    private final Components components = new Components(this);
    private final Resources resources = new Resources();
    private final ErrorPages errorPages = new ErrorPages();
    private final Attributes attributes = new Attributes(this::announce);
    private final Map<String, String> parameters = new LinkedHashMap<>();
    private final Map<String, String> charsetsByLocale = new HashMap<>();
    private Set<SessionTrackingMode> tracking = Set.of(SessionTrackingMode.COOKIE);
    private int sessionMinutes = 30;
    private String version = "6.1";
    private @Nullable String name;
    private @Nullable String requestCharset;
    private @Nullable String responseCharset;

    Context(Container.Settings settings, Path temporary) {
        this.path = Objects.requireNonNullElse(settings.contextPath(), "");
        this.temporary = temporary;
        this.sessions = new Sessions(this, listeners, settings.maxSessions(), System::currentTimeMillis);
        attributes.swap(TEMPDIR, temporary.toFile());
    }

    public Components components() {
        return components;
    }

    public Resources resources() {
        return resources;
    }

    public ErrorPages errorPages() {
        return errorPages;
    }

    public void describe(@Nullable String displayName, String descriptorVersion) {
        name = displayName;
        version = VERSION.matcher(descriptorVersion).matches() ? descriptorVersion : version;
    }

    public void overrideParameter(String key, String value) {
        parameters.put(key, value);
    }

    public void addLocale(String locale, String charset) {
        charsetsByLocale.putIfAbsent(
                locale.replace('-', '_'), Charset.forName(charset).name());
    }

    @Nullable
    String charsetOf(Locale locale) {
        return charsetsByLocale.getOrDefault(locale.toString(), charsetsByLocale.get(locale.getLanguage()));
    }

    /** Makes the app's class loader the thread's, and returns the one to put back. */
    ClassLoader enter() {
        ClassLoader outer = Thread.currentThread().getContextClassLoader();
        Thread.currentThread().setContextClassLoader(loader);
        return outer;
    }

    void checkNotStarted() {
        if (started) {
            throw new IllegalStateException("The app has started. Set it up from an initialiser or a listener.");
        }
    }

    <T> Class<? extends T> load(String className, Class<T> kind, String who) throws ServletException {
        try {
            Class<?> type = Class.forName(className, false, loader);
            for (Class<?> level = type; level != null; level = level.getSuperclass()) {
                if (Stream.of(level.getInterfaces())
                        .anyMatch(each -> each.getName().startsWith("javax.servlet."))) {
                    throw Unsupported.javax(className);
                }
            }
            if (!kind.isAssignableFrom(type)) {
                throw new ServletException(who + " is a " + className + ", which is no " + kind.getName() + ".");
            }
            return type.asSubclass(kind);
        } catch (ClassNotFoundException | LinkageError | Unsupported e) {
            throw Container.failure(who + " could not be loaded", e);
        }
    }

    private void announce(Attributes.Change change, String key, Object value) {
        listeners.tell(ServletContextAttributeListener.class, listener -> {
            ServletContextAttributeEvent event = new ServletContextAttributeEvent(this, key, value);
            switch (change) {
                case ADDED -> listener.attributeAdded(event);
                case REPLACED -> listener.attributeReplaced(event);
                case REMOVED -> listener.attributeRemoved(event);
            }
        });
    }

    @Override
    public String getContextPath() {
        return path;
    }

    @Override
    public @Nullable ServletContext getContext(String uri) {
        return Mappings.covers(path + "/*", uri) ? this : null;
    }

    @Override
    public int getMajorVersion() {
        return 6;
    }

    @Override
    public int getMinorVersion() {
        return 1;
    }

    @Override
    public int getEffectiveMajorVersion() {
        return version.charAt(0) - '0';
    }

    @Override
    public int getEffectiveMinorVersion() {
        return version.charAt(2) - '0';
    }

    @Override
    public @Nullable String getMimeType(@Nullable String file) {
        if (file == null || !file.contains(".")) {
            return null;
        }
        String declared = resources.declaredType(file);
        String known = MediaTypes.of(file);
        return declared != null || known == null
                ? declared
                : HeaderValue.parse(known).name();
    }

    @Override
    public @Nullable Set<String> getResourcePaths(String directory) {
        return resources.list(directory);
    }

    @Override
    public @Nullable URL getResource(String resource) throws MalformedURLException {
        if (!resource.startsWith("/")) {
            throw new MalformedURLException("The path of a resource must begin with '/'.");
        }
        Path file = resources.find(resource);
        return file == null ? null : file.toUri().toURL();
    }

    @Override
    public @Nullable InputStream getResourceAsStream(String resource) {
        Path file = resources.find(resource);
        try {
            return file == null || !Files.isRegularFile(file) ? null : Files.newInputStream(file);
        } catch (IOException e) {
            log("Could not open " + file, e);
            return null;
        }
    }

    @Override
    public @Nullable String getRealPath(@Nullable String resource) {
        Path file = resource == null ? null : resources.place(resource);
        boolean folder = resource != null && (resource.isEmpty() || resource.endsWith("/"));
        return file == null ? null : file + (folder ? File.separator : "");
    }

    @Override
    public @Nullable RequestDispatcher getRequestDispatcher(@Nullable String target) {
        if (target != null && !target.isEmpty() && !target.startsWith("/")) {
            throw new IllegalArgumentException("The path for a context's dispatcher must begin with '/'.");
        }
        return target == null ? null : Dispatch.to(this, target);
    }

    @Override
    public @Nullable RequestDispatcher getNamedDispatcher(String servletName) {
        ServletEntry servlet = components.servlets.get(servletName);
        return servlet == null ? null : Dispatch.to(this, servlet);
    }

    @Override
    public void log(@Nullable String message) {
        Container.LOG.log(Level.INFO, oneLine(message));
    }

    @Override
    public void log(@Nullable String message, @Nullable Throwable error) {
        Container.LOG.log(Level.ERROR, oneLine(message), error);
    }

    private static String oneLine(@Nullable String message) {
        return String.valueOf(message).replaceAll("\\p{Cntrl}", " ");
    }

    @Override
    public String getServerInfo() {
        return "Motet";
    }

    @Override
    public @Nullable String getInitParameter(String key) {
        return parameters.get(Objects.requireNonNull(key));
    }

    @Override
    public Enumeration<String> getInitParameterNames() {
        return Collections.enumeration(List.copyOf(parameters.keySet()));
    }

    @Override
    public boolean setInitParameter(String key, String value) {
        checkNotStarted();
        return parameters.putIfAbsent(Objects.requireNonNull(key), value) == null;
    }

    @Override
    public @Nullable Object getAttribute(String key) {
        return attributes.get(key);
    }

    @Override
    public Enumeration<String> getAttributeNames() {
        return attributes.names();
    }

    @Override
    public void setAttribute(String key, @Nullable Object value) {
        attributes.set(key, value);
    }

    @Override
    public void removeAttribute(String key) {
        attributes.set(key, null);
    }

    @Override
    public @Nullable String getServletContextName() {
        return name;
    }

    private static <T, C extends Component<T>> @Nullable C define(
            C entry, String className, @Nullable Class<? extends T> type, @Nullable T instance) {
        return entry.define(className, type, instance) ? entry : null;
    }

    @Override
    public ServletRegistration.@Nullable Dynamic addServlet(String servletName, String className) {
        return define(components.servlet(servletName), className, null, null);
    }

    @Override
    public ServletRegistration.@Nullable Dynamic addServlet(String servletName, Servlet servlet) {
        return define(components.servlet(servletName), servlet.getClass().getName(), null, servlet);
    }

    @Override
    public ServletRegistration.@Nullable Dynamic addServlet(String servletName, Class<? extends Servlet> type) {
        return define(components.servlet(servletName), type.getName(), type, null);
    }

    @Override
    public ServletRegistration.Dynamic addJspFile(String servletName, String file) {
        throw Unsupported.jsp("Servlet '" + servletName + "'");
    }

    @Override
    public <T extends Servlet> T createServlet(Class<T> type) throws ServletException {
        return instances.create(type);
    }

    @Override
    public @Nullable ServletRegistration getServletRegistration(String servletName) {
        return components.servlets.get(servletName);
    }

    @Override
    public Map<String, ? extends ServletRegistration> getServletRegistrations() {
        return new LinkedHashMap<>(components.servlets);
    }

    @Override
    public FilterRegistration.@Nullable Dynamic addFilter(String filterName, String className) {
        return define(components.filter(filterName), className, null, null);
    }

    @Override
    public FilterRegistration.@Nullable Dynamic addFilter(String filterName, Filter filter) {
        return define(components.filter(filterName), filter.getClass().getName(), null, filter);
    }

    @Override
    public FilterRegistration.@Nullable Dynamic addFilter(String filterName, Class<? extends Filter> type) {
        return define(components.filter(filterName), type.getName(), type, null);
    }

    @Override
    public <T extends Filter> T createFilter(Class<T> type) throws ServletException {
        return instances.create(type);
    }

    @Override
    public @Nullable FilterRegistration getFilterRegistration(String filterName) {
        return components.filters.get(filterName);
    }

    @Override
    public Map<String, ? extends FilterRegistration> getFilterRegistrations() {
        return new LinkedHashMap<>(components.filters);
    }

    @Override
    public SessionCookieConfig getSessionCookieConfig() {
        return sessionCookie;
    }

    @Override
    public void setSessionTrackingModes(Set<SessionTrackingMode> modes) {
        checkNotStarted();
        if (!modes.isEmpty() && !modes.contains(SessionTrackingMode.COOKIE)) {
            throw Unsupported.urlSessions("The tracking mode " + modes);
        }
        tracking = modes.isEmpty() ? Set.of() : getDefaultSessionTrackingModes();
    }

    @Override
    public Set<SessionTrackingMode> getDefaultSessionTrackingModes() {
        return Set.of(SessionTrackingMode.COOKIE);
    }

    @Override
    public Set<SessionTrackingMode> getEffectiveSessionTrackingModes() {
        return tracking;
    }

    @Override
    public void addListener(String className) {
        try {
            addListener(load(className, EventListener.class, "A listener"));
        } catch (ServletException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    @Override
    public <T extends EventListener> void addListener(T listener) {
        checkNotStarted();
        listeners.add(listener);
    }

    @Override
    public void addListener(Class<? extends EventListener> type) {
        try {
            addListener(createListener(type));
        } catch (ServletException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    @Override
    public <T extends EventListener> T createListener(Class<T> type) throws ServletException {
        return instances.create(type);
    }

    @Override
    public @Nullable JspConfigDescriptor getJspConfigDescriptor() {
        return null;
    }

    @Override
    public ClassLoader getClassLoader() {
        return loader;
    }

    /** Nobody is ever in a role, so naming one changes nothing. */
    @Override
    public void declareRoles(String... roles) {
        checkNotStarted();
    }

    @Override
    public String getVirtualServerName() {
        return "motet";
    }

    @Override
    public int getSessionTimeout() {
        return sessionMinutes;
    }

    @Override
    public void setSessionTimeout(int minutes) {
        checkNotStarted();
        sessionMinutes = minutes;
    }

    @Override
    public @Nullable String getRequestCharacterEncoding() {
        return requestCharset;
    }

    @Override
    public void setRequestCharacterEncoding(@Nullable String charset) {
        checkNotStarted();
        requestCharset = charset == null ? null : Charset.forName(charset).name();
    }

    @Override
    public @Nullable String getResponseCharacterEncoding() {
        return responseCharset;
    }

    @Override
    public void setResponseCharacterEncoding(@Nullable String charset) {
        checkNotStarted();
        responseCharset = charset == null ? null : Charset.forName(charset).name();
    }
}
