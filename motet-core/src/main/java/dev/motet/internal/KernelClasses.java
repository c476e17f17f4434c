package dev.motet.internal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;

/** Reaches classes of the kernel's package by name, since a public class there would be public API. */
final class KernelClasses {
    private KernelClasses() {}

    static MethodHandle constructor(String simpleName, Class<?>... parameters) {
        try {
            Constructor<?> found =
                    Class.forName("dev.motet.fiber." + simpleName).getDeclaredConstructor(parameters);
            found.setAccessible(true);
            return MethodHandles.lookup().unreflectConstructor(found);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(simpleName + " is missing from motet-core", e);
        }
    }
}
