package dev.motet.internal;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Hidden members of the public class {@code P}, lent to Motet's other packages. Whatever is public in an exported package
 * is API, so such members cannot simply be public.
 *
 * <p>A package below {@code P} declares an interface that extends this one. {@code P} implements it and {@linkplain
 * #grant grants} that in its static initialiser, and the user keeps it in a static final field. So javac checks both
 * sides, and the JIT inlines the calls. The interface has {@code P} as a parameter, since naming it would make a circle.
 */
public interface Accessor<P> {
    /** Called once, by the static initialiser of {@code owner}. */
    static <P> void grant(Class<? super P> owner, Accessor<P> accessor) {
        Granted.BY_OWNER.put(owner, accessor);
    }

    /** The accessor that {@code owner} grants. This initialises that class. */
    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // a class grants one accessor
    static <P, A extends Accessor<P>> A of(Class<? super P> owner) {
        Classes.initialise(owner);
        return (A) Objects.requireNonNull(Granted.BY_OWNER.get(owner), owner.getName());
    }

    final class Granted {
        private static final Map<Class<?>, Accessor<?>> BY_OWNER = new ConcurrentHashMap<>();

        private Granted() {}
    }
}
