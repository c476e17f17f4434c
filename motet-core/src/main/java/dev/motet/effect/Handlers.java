package dev.motet.effect;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable set of effect handlers, each of which answers an effect with a value. It is reusable and safe to share
 * between threads. Start from {@link Effects#handlers}.
 *
 * <p>An effect goes to the handler for its value, else for its interface if it is a {@link Call}, else for its most
 * specific class, else to the catch-alls, and else to the enclosing sets. Among equals the one added last comes first.
 */
public final class Handlers {
    static final Handlers NONE = new Handlers(List.of());

    private final List<Clause> clauses;

    /** The sets that {@link #within} has put around this one. */
    private final @Nullable Handlers around;

    Handlers(List<Clause> clauses) {
        this(clauses, null);
    }

    private Handlers(List<Clause> clauses, @Nullable Handlers around) {
        this.clauses = clauses;
        this.around = around;
    }

    /** These handlers, and one for effects of class {@code type} and its subtypes. */
    public <R extends @Nullable Object, E extends Effect<R>> Handlers on(
            Class<E> type, Handler<? super E, ? extends R> handler) {
        return with(Clause.of(Clause.Match.CLASS, type, handler, false));
    }

    /** These handlers, and one for effects equal to {@code effect}, such as an enum constant. */
    public <R extends @Nullable Object, E extends Effect<R>> Handlers on(
            E effect, Handler<? super E, ? extends R> handler) {
        return with(Clause.of(Clause.Match.VALUE, effect, handler, false));
    }

    /** Like {@link #on(Class, Handler)}, for effects that have no answer. */
    public <E extends Effect<@Nullable Void>> Handlers onVoid(Class<E> type, Handler.OfVoid<? super E> handler) {
        return with(Clause.of(Clause.Match.CLASS, type, answeringNull(handler), false));
    }

    /** Like {@link #on(Effect, Handler)}, for an effect that has no answer. */
    public <E extends Effect<@Nullable Void>> Handlers onVoid(E effect, Handler.OfVoid<? super E> handler) {
        return with(Clause.of(Clause.Match.VALUE, effect, answeringNull(handler), false));
    }

    private static <E> Handler<E, @Nullable Void> answeringNull(Handler.OfVoid<E> handler) {
        Objects.requireNonNull(handler, "handler");
        return effect -> {
            handler.handle(effect);
            return null;
        };
    }

    /**
     * Like {@link #on(Class, Handler)}, for a family whose members have different answer types, such as a sealed
     * interface to {@code switch} over. The handler may return {@link Effects#decline}. The compiler cannot check its
     * answers: one of the wrong type is a {@code ClassCastException} where the effect was performed.
     */
    public <E extends Effect<?>> Handlers onFamily(Class<E> family, Handler<? super E, ?> handler) {
        return with(Clause.of(Clause.Match.CLASS, family, handler, true));
    }

    /**
     * These handlers, and a catch-all for the effects that none of them answers. As with {@link #onFamily}, it may
     * decline, and its answers are not checked.
     */
    public Handlers otherwise(Handler<Effect<?>, ?> handler) {
        return with(Clause.of(Clause.Match.ANY, "a catch-all", handler, true));
    }

    /**
     * These handlers, and {@code implementation} to answer the calls on any {@link Effects#proxy} of {@code service} or
     * of an interface that it extends. It runs under its caller's handlers, as any method does. So it sees a transaction or
     * a setting that was put in force further in, and can use the services beside it. A call on its own proxy is a recursion.
     */
    public <S> Handlers inject(Class<S> service, S implementation) {
        return withService(service, implementation, Call::invokeAsCaller);
    }

    /**
     * Like {@link #inject}, but the implementation runs as a handler does, under the sets outside this one. So it can wrap the
     * implementation there by calling the proxy. It does not see this set, or what its caller has put in force since.
     */
    public <S> Handlers provide(Class<S> service, S implementation) {
        return withService(service, implementation, Call::invokeOn);
    }

    private <S> Handlers withService(
            Class<S> service, S implementation, BiFunction<Call, Object, @Nullable Object> invocation) {
        Call.requireInterface(service);
        Object target = service.cast(Objects.requireNonNull(implementation, "implementation"));
        Handler<Call, @Nullable Object> handler = call -> invocation.apply(call, target);
        return with(Clause.of(Clause.Match.SERVICE, service, handler, false));
    }

    /**
     * One set with the handlers of both, as if those of {@code others} had been added to these. They cannot perform each
     * other's effects; for that, see {@link #within}. Nested sets are joined level by level, from the innermost.
     */
    public Handlers and(Handlers others) {
        List<Clause> both = new ArrayList<>(clauses);
        both.addAll(others.clauses);
        Handlers bothAround =
                around == null ? others.around : others.around == null ? around : around.and(others.around);
        return new Handlers(List.copyOf(both), bothAround);
    }

    /**
     * These handlers nested inside {@code outer}, so that they can perform its effects: {@code
     * inner.within(outer).run(block)} is {@code outer.run(() -> inner.run(block))}. A handler added to the result joins
     * the innermost set, and a further {@code within} goes around them all.
     */
    public Handlers within(Handlers outer) {
        Objects.requireNonNull(outer, "outer");
        return new Handlers(clauses, around == null ? outer : around.within(outer));
    }

    private Handlers with(Clause clause) {
        return and(new Handlers(List.of(clause)));
    }

    /**
     * Runs {@code block} with these handlers in force, also in the fibers that it spins, and returns its value. It runs
     * in the caller, except that every 512th nested set runs its block and its handlers on a fresh stack, and so on
     * another thread. It owns no fibers, and a cancellation passes through it.
     */
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        if (around != null) {
            return around.<T, X>run(() -> new Handlers(clauses).run(block));
        }
        Strand state = Strand.current();
        return new Frame(clauses, state.handlers).run(state, block);
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }

    /** Names what the set handles. */
    @Override
    public String toString() {
        return "Handlers" + clauses + (around == null ? "" : " within " + around);
    }
}
