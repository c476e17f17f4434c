package dev.motet.http.bridge;

import dev.motet.http.Server;
import dev.motet.http.exchange.Capacity;
import dev.motet.http.exchange.SocketInheritance;
import dev.motet.http.loops.JdkPollers;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.reactor.TransportPreloader;

/** The only way for the {@code motet} command to reach the hidden members of a {@link Server}; see {@link Requests}. */
public final class Servers {
    private static final SocketInheritance.Access<Server.Builder> ACCESS = Accessor.of(Server.Builder.class);

    private static final Capacity.Access<Server> CAPACITIES = Accessor.of(Server.class);

    private Servers() {}

    /** The server's budget and loops, for its metrics and its heartbeat. */
    public static Capacity capacityOf(Server server) {
        return CAPACITIES.of(server);
    }

    /**
     * Call this before any code uses the JDK's own sockets on a virtual thread, if no server has started yet; see
     * {@link JdkPollers}.
     */
    public static void preparePollers() {
        JdkPollers.preferPlatformThreads();
    }

    /** Loads the transport ahead of a server. If that fails, so will the server's start, which says why. */
    public static void preload() {
        try {
            preparePollers();
            TransportPreloader.run();
        } catch (RuntimeException | LinkageError toldLater) {
            // The start tries again.
        }
    }

    /** Makes the server take its sockets from {@code inheritance} in place of binding them. */
    public static void inherit(Server.Builder builder, SocketInheritance inheritance) {
        ACCESS.inherit(builder, inheritance);
    }
}
