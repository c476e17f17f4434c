package dev.motet.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** A helper that finds {@link VarHandle}s, so that each user needs no static block to catch the checked exception. */
public final class Fields {
    private Fields() {}

    /** A handle to a field of the class that made {@code lookup}. */
    public static VarHandle handle(MethodHandles.Lookup lookup, String name, Class<?> type) {
        try {
            return lookup.findVarHandle(lookup.lookupClass(), name, type);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("No field " + name + " in " + lookup.lookupClass(), e);
        }
    }
}
