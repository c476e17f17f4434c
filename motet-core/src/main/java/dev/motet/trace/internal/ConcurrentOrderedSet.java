package dev.motet.trace.internal;

import dev.motet.internal.Guard;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A set in order of arrival, which any thread may use without waiting. Its members are compared by identity. */
final class ConcurrentOrderedSet<T> extends Guard {
    private final Set<T> members = new LinkedHashSet<>();

    void add(T member) {
        lock();
        try {
            members.add(member);
        } finally {
            unlock();
        }
    }

    void remove(T member) {
        lock();
        members.remove(member);
        unlock();
    }

    List<T> list() {
        lock();
        try {
            return List.copyOf(members);
        } finally {
            unlock();
        }
    }
}
