package dev.motet.internal;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/**
 * An interface through which the public class {@code P} lends some of its hidden members to Motet's other packages.
 * Whatever is public in an exported package is API, so such members cannot simply be public.
 *
 * <p>A package below {@code P} declares an interface that extends this one. {@code P} implements it and
 * {@linkplain #grant grants} the implementation in its static initialiser. The code that needs it keeps it in a static
 * final field. So javac checks both sides, and the JIT inlines the calls. The interface takes {@code P} as a type
 * parameter, since naming that class would make the two packages depend on each other.
 */
public interface Accessor<P> {
    /** Registers the accessor of {@code owner}. The static initialiser of that class calls this once. */
    static <P> void grant(Class<? super P> owner, Accessor<P> accessor) {
        Granted.BY_OWNER.put(owner, accessor);
    }

    /** The accessor that {@code owner} grants. This initialises that class. */
    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // a class grants one accessor
    static <P, A extends Accessor<P>> A of(Class<? super P> owner) {
        Classes.initialise(owner);
        return (A) Objects.requireNonNull(Granted.BY_OWNER.get(owner), owner.getName());
    }

    /** The accessors that have been granted so far, by the class that owns each. */
    final class Granted {
        private static final Map<Class<?>, Accessor<?>> BY_OWNER = new ConcurrentHashMap<>();

        private Granted() {}
    }
}
