package dev.motet.io.internal;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;

/**
 * A linker for the few functions of the C library that neither Netty nor the JDK wraps. The first link takes a while.
 */
public final class CLibrary {
    private CLibrary() {}

    @SuppressWarnings("restricted")
    public static MethodHandle link(String name, FunctionDescriptor type, Linker.Option... options) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(linker.defaultLookup().findOrThrow(name), type, options);
    }
}
