package dev.motet.internal;

/** Initialises classes ahead of a moment at which that must not happen. */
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
