package dev.motet.servlet.container;

import dev.motet.servlet.session.Sessions;
import jakarta.servlet.ServletContextAttributeListener;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletRequestAttributeListener;
import jakarta.servlet.ServletRequestListener;
import jakarta.servlet.http.HttpSessionAttributeListener;
import jakarta.servlet.http.HttpSessionIdListener;
import jakarta.servlet.http.HttpSessionListener;
import java.util.EventListener;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** An app's listeners, in the order of their declaration. Safe from any thread. */
final class Listeners implements Sessions.Audience {
    private static final List<Class<?>> KINDS = List.of(
            ServletContextListener.class,
            ServletContextAttributeListener.class,
            ServletRequestListener.class,
            ServletRequestAttributeListener.class,
            HttpSessionListener.class,
            HttpSessionAttributeListener.class,
            HttpSessionIdListener.class);

    private final Map<Class<?>, List<Object>> byKind =
            KINDS.stream().collect(Collectors.toMap(kind -> kind, _ -> new CopyOnWriteArrayList<>()));

    /** Set once the context's listeners are being told that it starts. */
    volatile boolean starting;

    private static boolean isListener(Class<?> type) {
        return KINDS.stream().anyMatch(kind -> kind.isAssignableFrom(type));
    }

    void add(EventListener listener) {
        if (!isListener(listener.getClass())) {
            throw new IllegalArgumentException(listener.getClass().getName()
                    + " is no listener of a context, a request or a session. Implement one of those interfaces.");
        }
        if (starting && listener instanceof ServletContextListener) {
            throw new IllegalArgumentException("It is too late for "
                    + listener.getClass().getName() + " to hear of the start. Add it from an initialiser.");
        }
        byKind.forEach((kind, listeners) -> {
            if (kind.isInstance(listener)) {
                listeners.add(listener);
            }
        });
    }

    <L> List<L> of(Class<L> kind) {
        List<Object> listeners = byKind.getOrDefault(kind, List.of());
        return listeners.isEmpty()
                ? List.of()
                : listeners.stream().map(kind::cast).toList();
    }

    @Override
    public <L> void tell(Class<L> kind, Consumer<L> news) {
        for (L listener : of(kind)) {
            Container.quietly(listener, () -> news.accept(listener));
        }
    }
}
