package dev.motet.servlet.jetty;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletSecurityElement;
import jakarta.servlet.UnavailableException;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.EventListener;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.eclipse.jetty.ee11.servlet.BaseHolder;
import org.eclipse.jetty.ee11.servlet.FilterHolder;
import org.eclipse.jetty.ee11.servlet.FilterMapping;
import org.eclipse.jetty.ee11.servlet.ListenerHolder;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.ee11.servlet.ServletContextRequest;
import org.eclipse.jetty.ee11.servlet.ServletHandler;
import org.eclipse.jetty.ee11.servlet.ServletHolder;
import org.eclipse.jetty.ee11.servlet.Source;
import org.eclipse.jetty.util.Loader;
import org.eclipse.jetty.util.component.LifeCycle;
import org.jspecify.annotations.Nullable;

/** The servlets and filters of an app, all initialised at the start. A lazy servlet that fails is retried later. */
public class Components extends ServletHandler {
    private static final int MAX_DEPTH = 64;

    private final IdentityHashMap<Servlet, ServletHolder> servlets = new IdentityHashMap<>();
    private final IdentityHashMap<Filter, FilterHolder> filters = new IdentityHashMap<>();

    public void add(String pattern, Servlet servlet) {
        Unsupported.refuseIf(getServletMapping(pattern) != null, "Two servlets are both mapped to [" + pattern + "].");
        ServletHolder holder = servlets.computeIfAbsent(servlet, _ -> newServletHolder(Source.EMBEDDED));
        holder.setServlet(servlet);
        holder.setInitOrder(servlets.size());
        holder.getRegistration().setMultipartConfig(new MultipartConfigElement("", -1, -1, 64 * 1024));
        addServletWithMapping(holder, pattern);
    }

    public void add(String pattern, Filter filter) {
        addFilterWithMapping(filters.computeIfAbsent(filter, f -> new FilterHolder(f)), pattern, FilterMapping.REQUEST);
    }

    public void add(EventListener listener) {
        ListenerHolder holder = newListenerHolder(Source.EMBEDDED);
        holder.setListener(listener);
        addListener(holder);
    }

    /** Adds what the app has not declared itself. */
    void addDefault(String name, Servlet servlet, String... patterns) {
        ServletHolder holder = getServlet(name) != null ? getServlet(name) : newServletHolder(Source.JAKARTA_API);
        if (holder.getClassName() == null) {
            holder.setName(name);
            holder.setServlet(servlet);
            addServlet(holder);
        }
        for (String pattern : patterns) {
            if (getServletMapping(pattern) == null) {
                addServletWithMapping(holder, pattern);
                getServletMapping(pattern).setFromDefaultDescriptor(true);
            }
        }
    }

    /** Refuses a class that is missing or that waits for injection. Jetty would not say which, or why. */
    void check() throws IOException, ClassNotFoundException {
        for (BaseHolder<?>[] holders : List.of(getListeners(), getFilters(), getServlets())) {
            for (BaseHolder<?> holder : holders) {
                if (!holder.isInstance() && holder.getClassName() != null) {
                    Class<?> held = Loader.loadClass(holder.getClassName());
                    boolean wrongType = holder instanceof ListenerHolder && !EventListener.class.isAssignableFrom(held);
                    Unsupported.refuseIf(wrongType, held + " is no java.util.EventListener.");
                    Unsupported.checkForInjection(held);
                }
            }
        }
    }

    /** Jetty's own drops a constraint that an initialiser sets, since this does not yet know its context. */
    @Override
    public Set<String> setServletSecurity(ServletRegistration.Dynamic servlet, ServletSecurityElement security) {
        return ServletContextHandler.getCurrentServletContextHandler().setServletSecurity(servlet, security);
    }

    @Override
    public ServletHolder newServletHolder(Source source) {
        return new ServletHolder(source) {
            private volatile @Nullable UnavailableException unavailable;
            private volatile long returnsAt;

            @Override
            public void initialize() throws ServletException {
                try {
                    getServlet();
                } catch (ServletException e) {
                    if (getInitOrder() >= 0) {
                        throw e;
                    }
                    JettyHost.LOG.log(Level.ERROR, "Servlet " + getName() + " is tried again on request", e);
                }
                if (getUnavailableException() != null) {
                    JettyHost.LOG.log(Level.WARNING, "Servlet " + getName() + " says " + getUnavailableException());
                }
            }

            @Override
            public Servlet getServlet() throws ServletException {
                try {
                    return super.getServlet();
                } catch (ServletException e) {
                    LifeCycle.stop(this); // or Jetty would count it as gone for good
                    LifeCycle.start(this);
                    throw e;
                }
            }

            /** Jetty's own would repeat, without end, a request whose servlet is unavailable for a time unknown. */
            @Override
            public void handle(ServletRequest request, ServletResponse response) throws ServletException, IOException {
                var channel = (FiberChannel)
                        ServletContextRequest.getServletContextRequest(request).getServletChannel();
                UnavailableException reason = unavailable;
                try {
                    Unsupported.refuseIf(++channel.depth > MAX_DEPTH, "Too deep: see if a servlet forwards to itself.");
                    if (reason == null || (!reason.isPermanent() && System.nanoTime() - returnsAt >= 0)) {
                        getServlet().service(request, response);
                        return;
                    }
                } catch (UnavailableException e) {
                    returnsAt = System.nanoTime() + e.getUnavailableSeconds() * 1_000_000_000L;
                    unavailable = e;
                    reason = e;
                    channel.log(e);
                } catch (ServletException | IOException | RuntimeException e) {
                    // Jetty would drop the failure of an error page or a welcome file.
                    if (request.getDispatcherType() == DispatcherType.ERROR) {
                        channel.log(e);
                    } else if (request.getAttribute("org.eclipse.jetty.server.welcome") == null) {
                        throw e;
                    }
                    throw new ServletException(e);
                } finally {
                    channel.depth--;
                }
                if (reason.getUnavailableSeconds() > 0 && !channel.isCommitted()) {
                    channel.request.setResponseHeader("retry-after", "" + reason.getUnavailableSeconds());
                }
                ((HttpServletResponse) response).sendError(reason.isPermanent() ? 404 : 503);
            }
        };
    }
}
