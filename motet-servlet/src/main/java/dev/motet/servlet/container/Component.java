package dev.motet.servlet.container;

import jakarta.servlet.Registration;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import java.util.Collections;
import java.util.Enumeration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the registrations of a servlet and of a filter share. Changed only before the app has started. */
abstract class Component<T> implements Registration.Dynamic {
    final Context context;
    private final Class<T> kind;
    private final String name;
    private final Map<String, String> parameters = new LinkedHashMap<>();
    private @Nullable String className;
    private @Nullable Class<? extends T> type;
    private @Nullable T instance;
    boolean asyncSupported;

    Component(Context context, Class<T> kind, String name) {
        this.context = context;
        this.kind = kind;
        this.name = name;
    }

    /** Says what this is, by the most exact means that the caller has. False if that has been said already. */
    boolean define(@Nullable String newName, @Nullable Class<? extends T> newType, @Nullable T newInstance) {
        if (className != null) {
            return false;
        }
        className = newName;
        type = newType;
        instance = newInstance;
        return true;
    }

    Class<?> type() throws ServletException {
        return instance != null ? instance.getClass() : load();
    }

    private Class<? extends T> load() throws ServletException {
        if (className == null) {
            throw new ServletException(this + " has no class. Declare it, or check the spelling of its name.");
        }
        return type != null ? type : context.load(className, kind, toString());
    }

    T instance() throws ServletException {
        if (instance == null) {
            instance = context.instances.create(load());
        }
        return instance;
    }

    @Override
    public String getName() {
        return name;
    }

    @Override
    public @Nullable String getClassName() {
        return className;
    }

    @Override
    public boolean setInitParameter(String key, String value) {
        return setInitParameters(Collections.singletonMap(key, value)).isEmpty();
    }

    @Override
    public @Nullable String getInitParameter(String key) {
        return parameters.get(key);
    }

    @Override
    public Set<String> setInitParameters(Map<String, String> added) {
        context.checkNotStarted();
        Set<String> taken = new HashSet<>();
        added.forEach((key, value) -> {
            if (key == null || value == null) {
                throw new IllegalArgumentException("A parameter of " + this + " needs a name and a value.");
            }
            if (parameters.containsKey(key)) {
                taken.add(key);
            }
        });
        if (taken.isEmpty()) {
            parameters.putAll(added);
        }
        return taken;
    }

    @Override
    public Map<String, String> getInitParameters() {
        return Collections.unmodifiableMap(parameters);
    }

    public Enumeration<String> getInitParameterNames() {
        return Collections.enumeration(parameters.keySet());
    }

    public ServletContext getServletContext() {
        return context;
    }

    @Override
    public void setAsyncSupported(boolean supported) {
        context.checkNotStarted();
        asyncSupported = supported;
    }

    @Override
    public String toString() {
        return kind.getSimpleName() + " '" + name + "'";
    }
}
