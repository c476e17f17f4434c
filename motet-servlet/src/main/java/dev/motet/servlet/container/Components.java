package dev.motet.servlet.container;

import dev.motet.fiber.Action;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.annotation.MultipartConfig;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The servlets and filters of an app. Changed by the thread that starts it, and only read from then on. */
public final class Components {
    final Mappings mappings = new Mappings();
    final Map<String, ServletEntry> servlets = new LinkedHashMap<>();
    final Map<String, FilterEntry> filters = new LinkedHashMap<>();

    private final Context context;
    private final List<FilterEntry.Rule> rules = new ArrayList<>();
    private final IdentityHashMap<Object, String> embeddedNames = new IdentityHashMap<>();
    private final Deque<Runnable> stops = new ArrayDeque<>();

    /** How many rules were added ahead of the declared ones. */
    private int early;

    private boolean empty;

    Components(Context context) {
        this.context = context;
    }

    /** The registration of that name, which has no class if it is new. */
    public ServletRegistration.Dynamic declareServlet(String name) {
        return servlet(name);
    }

    /** Like {@link #declareServlet}. */
    public FilterRegistration.Dynamic declareFilter(String name) {
        return filter(name);
    }

    ServletEntry servlet(String name) {
        checkName(name);
        return servlets.computeIfAbsent(name, _ -> new ServletEntry(context, name));
    }

    FilterEntry filter(String name) {
        checkName(name);
        return filters.computeIfAbsent(name, _ -> new FilterEntry(context, name));
    }

    private void checkName(@Nullable String name) {
        context.checkNotStarted();
        if (name == null || name.isEmpty()) {
            throw new IllegalArgumentException("A servlet or filter needs a name.");
        }
    }

    /** Maps a servlet, or says which of its patterns is taken. */
    public void map(String name, List<String> patterns) {
        Set<String> taken = mappings.add(servlet(name), patterns);
        if (!taken.isEmpty()) {
            throw new IllegalArgumentException(
                    "Servlet '" + name + "' and another are both mapped to " + taken + ". Give each its own pattern.");
        }
    }

    public void embed(String pattern, Servlet servlet) {
        ServletEntry entry = servlet(nameOf(servlet));
        entry.define(servlet.getClass().getName(), null, servlet);
        entry.asyncSupported = true;
        entry.loadOnStartup = Integer.MAX_VALUE;
        if (!servlet.getClass().isAnnotationPresent(MultipartConfig.class)) {
            entry.multipart = new MultipartConfigElement("");
        }
        map(entry.getName(), List.of(pattern));
    }

    public void embed(String pattern, Filter filter) {
        FilterEntry entry = filter(nameOf(filter));
        entry.define(filter.getClass().getName(), null, filter);
        entry.asyncSupported = true;
        entry.addMappingForUrlPatterns(null, true, pattern);
    }

    private String nameOf(Object embedded) {
        return embeddedNames.computeIfAbsent(embedded, _ -> embedded.getClass().getName() + "-" + embeddedNames.size());
    }

    void add(FilterEntry.Rule rule, boolean last) {
        rules.add(last ? rules.size() : early++, rule);
    }

    /** Whether the app started with no servlet of its own. */
    public boolean isEmpty() {
        return empty;
    }

    void start() throws ServletException {
        empty = servlets.isEmpty();
        supply("default", new DefaultServlet(context), List.of("/"));
        supply("jsp", new JspServlet(context), List.of("*.jsp", "*.jspx"));
        for (FilterEntry.Rule rule : rules) {
            if (rule.byName() && !rule.target().equals("*") && !servlets.containsKey(rule.target())) {
                Container.LOG.log(
                        Level.WARNING,
                        rule.filter() + " is mapped to servlet '" + rule.target() + "', but none has that name.");
            }
        }
        context.started = true;
        for (ServletEntry servlet : servlets.values()) {
            servlet.inspect();
        }
        for (FilterEntry entry : filters.values()) {
            Filter filter = entry.instance();
            initialise(entry, () -> filter.init(entry));
            stops.push(() -> Container.quietly(filter, filter::destroy));
        }
        // Even the lazy ones start now, since on a loop they would hold up other requests.
        List<ServletEntry> inOrder = new ArrayList<>(servlets.values());
        inOrder.sort(Comparator.comparingLong(servlet -> Integer.toUnsignedLong(servlet.loadOnStartup)));
        for (ServletEntry servlet : inOrder) {
            stops.push(servlet::stop);
            try {
                initialise(servlet, servlet::start);
            } catch (ServletException e) {
                if (servlet.loadOnStartup >= 0) {
                    throw e;
                }
                Container.LOG.log(Level.WARNING, e.getMessage() + " It will be tried again on request.", e);
            }
        }
    }

    /** Adds one of the container's own, where the app has left it room. */
    private void supply(String name, Servlet servlet, List<String> patterns) {
        boolean taken = servlets.containsKey(name) && servlet(name).getClassName() != null;
        ServletEntry entry = servlet(taken ? "motet-" + name : name);
        entry.define(servlet.getClass().getName(), null, servlet);
        entry.asyncSupported = true;
        patterns.forEach(pattern -> mappings.add(entry, List.of(pattern)));
    }

    private static void initialise(Component<?> component, Action<ServletException> init) throws ServletException {
        try {
            init.run();
        } catch (ServletException | RuntimeException | LinkageError e) {
            throw Container.failure(component + " failed to start", e);
        }
    }

    void stop() {
        stops.forEach(Runnable::run);
    }

    /** Those matched by pattern, then those matched by name (section 6.2.4). A named dispatch has no {@code path}. */
    List<FilterEntry> filtersFor(DispatcherType type, @Nullable String path, ServletEntry servlet) {
        if (rules.isEmpty()) {
            return List.of();
        }
        Set<FilterEntry> chain = new LinkedHashSet<>();
        for (FilterEntry.Rule rule : rules) {
            if (!rule.byName() && path != null && rule.types().contains(type) && Mappings.covers(rule.target(), path)) {
                chain.add(rule.filter());
            }
        }
        for (FilterEntry.Rule rule : rules) {
            if (rule.byName()
                    && rule.types().contains(type)
                    && (rule.target().equals("*") || rule.target().equals(servlet.getName()))) {
                chain.add(rule.filter());
            }
        }
        return List.copyOf(chain);
    }
}
