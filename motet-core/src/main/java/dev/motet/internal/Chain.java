package dev.motet.internal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A FIFO list whose elements are their own nodes, so that one which gives up can leave in constant time. Not
 * thread-safe: whatever guards the chain guards its links.
 */
public class Chain<N extends Chain.Link<N>> {
    /** An element. It is in at most one chain at a time. */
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
