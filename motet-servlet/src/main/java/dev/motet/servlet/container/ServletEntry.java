package dev.motet.servlet.container;

import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletConfig;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletSecurityElement;
import jakarta.servlet.UnavailableException;
import jakarta.servlet.annotation.MultipartConfig;
import jakarta.servlet.annotation.ServletSecurity;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One servlet of an app. */
final class ServletEntry extends Component<Servlet> implements ServletRegistration.Dynamic, ServletConfig {
    int loadOnStartup = -1;

    @Nullable
    MultipartConfigElement multipart;

    private final ReentrantLock starting = new ReentrantLock();
    private volatile @Nullable Servlet running;

    private volatile @Nullable Absence absence;

    /** The container's refusal for a servlet that has said it is unavailable, which was logged then. */
    static final class OutOfService extends UnavailableException {
        private static final long serialVersionUID = 1;

        private OutOfService(@Nullable String message) {
            super(message);
        }

        private OutOfService(@Nullable String message, int seconds) {
            super(message, seconds);
        }
    }

    /** What the servlet said, and when (sections 2.3.2.1 and 2.3.3.2). */
    private record Absence(UnavailableException said, long sinceNanos) {
        void check() throws OutOfService {
            if (said.isPermanent()) {
                throw new OutOfService(said.getMessage());
            }
            long left = said.getUnavailableSeconds() - TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - sinceNanos);
            if (left > 0) {
                throw new OutOfService(said.getMessage(), (int) left);
            }
        }
    }

    ServletEntry(Context context, String name) {
        super(context, Servlet.class, name);
    }

    /** Reads the annotations of the class. Security is refused even where a descriptor would have them ignored. */
    void inspect() throws ServletException {
        Class<?> type = type();
        if (type.isAnnotationPresent(ServletSecurity.class)) {
            throw Unsupported.security("@ServletSecurity on " + type.getName());
        }
        MultipartConfig annotation = type.getAnnotation(MultipartConfig.class);
        if (multipart == null && annotation != null) {
            multipart = new MultipartConfigElement(annotation);
        }
        instance();
    }

    /** The servlet, initialised. One whose initialisation failed is tried again. */
    Servlet start() throws ServletException {
        Servlet servlet = running;
        if (servlet != null) {
            return servlet;
        }
        starting.lock();
        try {
            servlet = instance();
            if (running == null) {
                servlet.init(this);
                running = servlet;
            }
            return servlet;
        } catch (UnavailableException e) {
            absence = new Absence(e, System.nanoTime());
            throw e;
        } finally {
            starting.unlock();
        }
    }

    void service(ServletRequest request, ServletResponse response) throws ServletException, IOException {
        Absence known = absence;
        if (known != null) {
            known.check();
        }
        try {
            start().service(request, response);
        } catch (UnavailableException e) {
            // One from a servlet that this one dispatched to is no reason to take this one out of service.
            if (Call.of(request).blame(e)) {
                absence = new Absence(e, System.nanoTime());
            }
            throw e;
        }
    }

    void stop() {
        Servlet servlet = running;
        if (servlet != null) {
            Container.quietly(servlet, servlet::destroy);
        }
    }

    @Override
    public Set<String> addMapping(String... patterns) {
        context.checkNotStarted();
        return context.components().mappings.add(this, List.of(patterns));
    }

    @Override
    public Collection<String> getMappings() {
        return context.components().mappings.patternsOf(this);
    }

    @Override
    public void setLoadOnStartup(int order) {
        context.checkNotStarted();
        loadOnStartup = order;
    }

    @Override
    public Set<String> setServletSecurity(ServletSecurityElement constraint) {
        throw Unsupported.security(toString());
    }

    @Override
    public void setMultipartConfig(MultipartConfigElement config) {
        context.checkNotStarted();
        multipart = config;
    }

    @Override
    public void setRunAsRole(String role) {
        throw Unsupported.security(toString());
    }

    @Override
    public @Nullable String getRunAsRole() {
        return null;
    }

    @Override
    public String getServletName() {
        return getName();
    }
}
