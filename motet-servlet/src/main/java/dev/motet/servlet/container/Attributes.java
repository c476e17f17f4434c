package dev.motet.servlet.container;

import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Named objects, whose changes are announced. Safe from any thread. */
final class Attributes {
    enum Change {
        ADDED,
        REPLACED,
        REMOVED
    }

    @FunctionalInterface
    interface Observer {
        /** {@code value} is the old one, unless it was added. */
        void changed(Change change, String name, Object value);
    }

    private final Map<String, Object> values = new ConcurrentHashMap<>();
    private final Observer observer;

    Attributes(Observer observer) {
        this.observer = observer;
    }

    @Nullable
    Object get(String name) {
        return values.get(name);
    }

    Enumeration<String> names() {
        return Collections.enumeration(List.copyOf(values.keySet()));
    }

    void set(String name, @Nullable Object value) {
        Object old = swap(name, value);
        if (old != null) {
            observer.changed(value == null ? Change.REMOVED : Change.REPLACED, name, old);
        } else if (value != null) {
            observer.changed(Change.ADDED, name, value);
        }
    }

    /** Sets or removes one of the container's own, unannounced, and returns what was there. */
    @Nullable
    Object swap(String name, @Nullable Object value) {
        return value == null ? values.remove(name) : values.put(name, value);
    }
}
