package dev.motet.http.exchange;

import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.function.BiFunction;

/** A client's offer to speak another protocol on its connection (RFC 9110, section 7.8). Any other answer declines. */
public interface Upgrade {
    /** The object that takes over the connection and speaks the new protocol. */
    interface Successor {
        /** The server is stopping. Called from any thread, perhaps more than once; never waits. */
        void drain();

        /** As {@link Exchange#isBroken}. */
        boolean isBroken();

        /** The handler has failed or been cancelled. Never waits. */
        default void abandon() {}

        /** The handler is done. Sends what is left and closes, unless that has been done. */
        void close() throws IOException;
    }

    /**
     * Sends a 101 with the fields of {@code head}, and gives the connection away. It waits briefly, and cannot be
     * cancelled. Losing the connection no longer cancels the handler.
     *
     * @param install as for {@link ProtocolSwitch#complete}
     */
    <S extends Successor> S accept(Head head, String protocol, BiFunction<Reactor, Channel, S> install)
            throws IOException;

    /** Tells what has taken the connection, if anything has, that the handler has failed. */
    void abandon();
}
