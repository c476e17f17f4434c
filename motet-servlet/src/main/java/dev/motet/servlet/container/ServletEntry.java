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
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One servlet of an app. */
final class ServletEntry extends Component<Servlet> implements ServletRegistration.Dynamic, ServletConfig {
    int loadOnStartup = -1;

    @Nullable
    MultipartConfigElement multipart;

    private final ReentrantLock starting = new ReentrantLock();
    private volatile @Nullable Servlet running;

    /** Set when the servlet has said that it is unavailable for good. */
    private volatile @Nullable UnavailableException retired;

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
        } finally {
            starting.unlock();
        }
    }

    void service(ServletRequest request, ServletResponse response) throws ServletException, IOException {
        UnavailableException gone = retired;
        if (gone != null) {
            throw new UnavailableException(gone.getMessage());
        }
        try {
            start().service(request, response);
        } catch (UnavailableException e) {
            // One from a servlet that this one dispatched to is no reason to retire this one.
            if (e.isPermanent() && Call.of(request).blame(e)) {
                retired = e;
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
