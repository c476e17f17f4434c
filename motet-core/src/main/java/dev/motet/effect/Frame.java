package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.internal.RecordingHandler;
import dev.motet.kernel.BorrowedHandlers;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One active {@link Handlers#run}: a link in the chain that {@link Strand#handlers} holds. A link further out is a
 * frame, the {@link BorrowedHandlers} at the end of a coroutine's chain, or null.
 *
 * <p>A chain never changes, except beyond the {@link BorrowedHandlers} of a coroutine. So a frame can cache the
 * {@link Route} of each kind of effect that was performed under it. Fibers share frames and fill that table without a
 * lock: a route is immutable, and one that is lost in a race, or not yet visible, is only looked up again.
 */
sealed class Frame permits Replay {
    /**
     * After this many nested sets or pending handlers, the next goes on a fresh stack. That many fill about a third of
     * a stack.
     */
    static final int MAX_NESTING_PER_STACK = 512;

    private static final int MAX_SETS_NAMED = 12;
    private static final @Nullable Route[] NO_ROUTES = new Route[1];
    private static final Handler<Effect<?>, @Nullable Object> PASS = effect -> Clause.DECLINED;

    /**
     * The way that effects of one kind take. They go to {@code handler}, which runs under {@code outer}. If it
     * declines, the search goes on in {@code outer}.
     */
    record Route(
            Object kind,
            Handler<Effect<?>, @Nullable Object> handler,
            @Nullable Object outer) {}

    private final List<Clause> clauses;
    final @Nullable Object outer;
    private final int depth;

    /**
     * A hash table with open addressing. Its length is a power of two, and it is at most half full. It is replaced, and
     * never changed.
     */
    private @Nullable Route[] routes = NO_ROUTES;

    /** The first route for a plain class, found with no hashing. Most frames only ever see one or two kinds. */
    private @Nullable Route first;

    Frame(List<Clause> clauses, @Nullable Object outer) {
        this.clauses = clauses;
        this.outer = outer;
        this.depth = outer instanceof Frame frame ? frame.depth + 1 : 1;
    }

    final boolean needsFreshStack() {
        return depth % MAX_NESTING_PER_STACK == 0;
    }

    /** Runs {@code block} under this frame. The calling strand has the chain that this one was added to. */
    final <T extends @Nullable Object, X extends Exception> T run(Strand caller, Block<T, X> block) throws X {
        if (needsFreshStack()) {
            return runOnFreshStack(this, block);
        }
        caller.handlers = this;
        try {
            return block.run();
        } finally {
            caller.handlers = outer;
        }
    }

    private static <T extends @Nullable Object, X extends Exception> T runOnFreshStack(
            @Nullable Object chain, Block<T, X> block) throws X {
        return CoroutineStrand.onFreshStack(() -> {
            Strand.current().handlers = chain;
            return block.run();
        });
    }

    final Route route(Effect<?> effect) {
        Route usual = first;
        if (usual != null && usual.kind == effect.getClass()) {
            return usual;
        }
        Object kind = Clause.kindOf(effect);
        Route known = known(kind);
        return known != null ? known : discover(kind, effect);
    }

    private @Nullable Route known(Object kind) {
        @Nullable Route[] table = routes;
        int mask = table.length - 1;
        int slot = System.identityHashCode(kind) & mask;
        Route route = table[slot];
        while (route != null && route.kind != kind) {
            slot = (slot + 1) & mask;
            route = table[slot];
        }
        return route;
    }

    /**
     * Finds and caches the route for a new kind. The next frame out caches it too, which helps when many short runs
     * start under one long one.
     */
    private Route discover(Object kind, Effect<?> effect) {
        Route route = own(kind, effect);
        if (route == null && outer instanceof Frame next) {
            route = next.known(kind);
            if (route == null) {
                route = next.search(kind, effect);
                next.remember(route);
            }
        } else if (route == null) {
            route = new Route(kind, PASS, outer);
        }
        remember(route);
        if (first == null && kind == effect.getClass()) {
            first = route;
        }
        return route;
    }

    private Route search(Object kind, Effect<?> effect) {
        Object link = this;
        for (; link instanceof Frame frame; link = frame.outer) {
            Route route = frame.known(kind);
            route = route != null ? route : frame.own(kind, effect);
            if (route != null) {
                return route;
            }
        }
        return new Route(kind, PASS, link);
    }

    private @Nullable Route own(Object kind, Effect<?> sample) {
        Handler<Effect<?>, @Nullable Object> handler = handlerFor(sample);
        if (handler == null) {
            return null;
        }
        if (needsFreshStack()) {
            return new Route(kind, effect -> runOnFreshStack(outer, () -> handler.handle(effect)), outer);
        }
        return new Route(kind, handler, outer);
    }

    /** This frame's own handler for effects of {@code sample}'s kind, or null if it has none. */
    @Nullable
    Handler<Effect<?>, @Nullable Object> handlerFor(Effect<?> sample) {
        return Clause.select(clauses, sample);
    }

    boolean names(Effect<?> effect) {
        return clauses.stream().anyMatch(clause -> clause.names(effect));
    }

    private void remember(Route route) {
        @Nullable Route[] old = routes.clone();
        int count = 1;
        for (Route each : old) {
            count += each == null ? 0 : 1;
        }
        @Nullable Route[] table = new Route[Integer.highestOneBit(count) * 4];
        insert(table, route);
        for (Route each : old) {
            if (each != null) {
                insert(table, each);
            }
        }
        routes = table;
    }

    private static void insert(@Nullable Route[] table, Route route) {
        int slot = System.identityHashCode(route.kind) & (table.length - 1);
        while (table[slot] != null) {
            slot = (slot + 1) & (table.length - 1);
        }
        table[slot] = route;
    }

    /** The first frame at or beyond {@code link}. */
    static @Nullable Frame at(@Nullable Object link) {
        Object next = link;
        while (next instanceof BorrowedHandlers borrowed) {
            next = borrowed.handlers;
        }
        return (Frame) next;
    }

    /** Whether a set from {@code inner} out to, but not including, {@code outer} has a clause that names {@code effect}. */
    static boolean namesBetween(@Nullable Object inner, @Nullable Object outer, Effect<?> effect) {
        Frame end = at(outer);
        for (Frame frame = at(inner); frame != null && frame != end; frame = at(frame.outer)) {
            if (frame.names(effect)) {
                return true;
            }
        }
        return false;
    }

    /**
     * The chain of handlers under which an injected service runs. The service was called under {@code callers}, and its
     * own set lies just inside {@code outside}.
     *
     * <p>Normally the result is {@code callers} itself. But the call may have passed a frame that keeps its answer for
     * a later replay, in which the service will not run. Such frames must not see the service's own effects. So a
     * recording is left out of the chain. So is a replayed body, with all the sets inside it, since each replay makes
     * their state anew.
     */
    static @Nullable Object lendToService(@Nullable Object callers, @Nullable Object outside) {
        Frame end = at(outside);
        Frame keeper = at(callers);
        while (keeper != null && keeper != end && !(keeper instanceof Replay) && !keeper.isRecording()) {
            keeper = at(keeper.outer);
        }
        if (keeper == null || keeper == end) {
            return callers;
        }
        List<Frame> kept = new ArrayList<>();
        for (Frame frame = at(callers); frame != null && frame != end; frame = at(frame.outer)) {
            if (frame instanceof Replay) {
                kept.clear();
            } else if (!frame.isRecording()) {
                kept.add(frame);
            }
        }
        Object chain = outside;
        for (Frame frame : kept.reversed()) {
            chain = new Frame(frame.clauses, chain);
        }
        return chain;
    }

    private boolean isRecording() {
        return clauses.size() == 1 && clauses.getFirst().handler() instanceof RecordingHandler;
    }

    /** A sentence that names the handlers of {@code chain}. */
    static String describe(@Nullable Object chain) {
        List<String> named = new ArrayList<>();
        int sets = 0;
        for (Frame frame = at(chain); frame != null; frame = at(frame.outer)) {
            if (sets++ < MAX_SETS_NAMED) {
                named.add(frame.clauses.toString());
            }
        }
        if (sets == 0) {
            return "No handlers are in force here: a fiber has those it was spun under, a new thread has none, and"
                    + " a handler has only those outside its own set.";
        }
        return "In force, innermost first: " + String.join(", ", named)
                + (sets > MAX_SETS_NAMED ? " and " + (sets - MAX_SETS_NAMED) + " more sets." : ".");
    }
}
