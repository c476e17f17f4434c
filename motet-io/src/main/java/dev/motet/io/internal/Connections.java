package dev.motet.io.internal;

import static java.lang.invoke.MethodType.methodType;

import dev.motet.internal.Throwables;
import dev.motet.io.Connection;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/** Lets an HTTP upgrade make a {@link Connection}, whose constructor takes an internal type and so cannot be public. */
public final class Connections {
    private static final MethodHandle NEW = constructor();

    private Connections() {}

    private static MethodHandle constructor() {
        try {
            return MethodHandles.privateLookupIn(Connection.class, MethodHandles.lookup())
                    .findConstructor(Connection.class, methodType(void.class, ByteWire.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Connection has changed, and Connections has not.", e);
        }
    }

    public static Connection over(ByteWire wire) {
        try {
            return (Connection) NEW.invokeExact(wire);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
