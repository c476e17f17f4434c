package dev.motet.io.internal.reactor;

import dev.motet.io.internal.netty.Transport;
import io.netty.channel.Channel;
import java.util.List;

/**
 * A warm-up that loads the transport's native library and classes. That takes a while, so it is run on a thread that is
 * not a loop's.
 */
public final class TransportPreloader {
    private static boolean done;

    private TransportPreloader() {}

    /** Makes a reactor and two sockets, and closes them unused. Only the first call does anything. */
    public static synchronized void run() {
        if (done) {
            return;
        }
        Reactor reactor = Reactor.firstThatOpens(Transport.candidates());
        try {
            for (Channel channel : List.of(reactor.network.newServerSocket(), reactor.network.newSocket())) {
                channel.unsafe().closeForcibly();
            }
        } finally {
            reactor.close();
        }
        done = true;
    }
}
