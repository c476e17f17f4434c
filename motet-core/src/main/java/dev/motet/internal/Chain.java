package dev.motet.internal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A doubly linked first-in-first-out list whose elements are their own nodes (an intrusive list). So an element, such
 * as a waiter that gives up, can be removed in constant time. It is not thread-safe: the lock that protects a chain
 * also protects the links of its elements.
 */
public class Chain<N extends Chain.Link<N>> {
    /** The base class of a chain's elements. An element is in at most one chain at a time. */
    public static class Link<N extends Link<N>> {
        @Nullable
        N previous;

        @Nullable
        N next;

        public final @Nullable N next() {
            return next;
        }
    }

    private @Nullable N first;
    private @Nullable N last;

    public final @Nullable N first() {
        return first;
    }

    public final boolean isEmpty() {
        return first == null;
    }

    public final void add(N link) {
        link.previous = last;
        if (last == null) {
            first = link;
        } else {
            last.next = link;
        }
        last = link;
    }

    /** Removes {@code link}, which is in this chain or in none, and tells whether it was here. */
    @SuppressWarnings("ReferenceEquality")
    public final boolean remove(N link) {
        N previous = link.previous;
        N next = link.next;
        if (previous != null) {
            previous.next = next;
        } else if (first == link) {
            first = next;
        } else {
            return false;
        }
        if (next == null) {
            last = previous;
        } else {
            next.previous = previous;
        }
        link.previous = null;
        link.next = null;
        return true;
    }

    public final @Nullable N poll() {
        N link = first;
        if (link != null) {
            remove(link);
        }
        return link;
    }

    public final List<N> toList() {
        List<N> links = new ArrayList<>();
        for (N link = first; link != null; link = link.next) {
            links.add(link);
        }
        return links;
    }
}
