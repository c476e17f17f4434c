package dev.motet.internal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;

/** Reaches into the kernel's package by name, since whatever is public there is public API. */
public final class KernelClasses {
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

    public static MethodHandle method(Class<?> type, String name, Class<?>... parameters) {
        try {
            Method found = type.getDeclaredMethod(name, parameters);
            found.setAccessible(true);
            return MethodHandles.lookup().unreflect(found);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(name + " is missing from " + type.getName(), e);
        }
    }
}
