package dev.motet.internal;

/**
 * A helper that initialises classes ahead of time, for code that must not run a class initialiser later. {@link Guard}
 * explains the usual reason.
 */
public final class Classes {
    private Classes() {}

    public static void initialise(Class<?>... types) {
        for (Class<?> type : types) {
            try {
                Class.forName(type.getName(), true, type.getClassLoader());
            } catch (ClassNotFoundException e) {
                throw new LinkageError(type + " is not visible to its own class loader", e);
            }
        }
    }
}
