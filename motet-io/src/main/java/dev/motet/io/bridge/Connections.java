package dev.motet.io.bridge;

import dev.motet.internal.Accessor;
import dev.motet.io.Connection;
import dev.motet.io.internal.socket.ByteWire;

/**
 * The way for an HTTP upgrade to make a {@link Connection}, whose constructor takes an internal type and so cannot be
 * public.
 */
public final class Connections {
    private static final ByteWire.Access<Connection> ACCESS = Accessor.of(Connection.class);

    private Connections() {}

    public static Connection over(ByteWire wire) {
        return ACCESS.over(wire);
    }
}
