package dev.motet.io.internal;

import io.netty.channel.ChannelException;
import java.io.IOException;
import java.net.SocketException;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.function.Supplier;

/** Makes the exceptions that users see: JDK types, with the stack of the call that met the failure. */
public final class Failures {
    private Failures() {}

    public static SocketException closed() {
        return new SocketException("The socket is closed");
    }

    /** A new exception each time, since a failure is reported to every later call and may get suppressed ones added. */
    public static IOException report(Throwable failure) {
        if (failure instanceof ClosedChannelException) {
            return closed();
        }
        return new SocketException(describe(failure), failure);
    }

    /** Netty reports a socket that cannot be made, as when descriptors have run out, with an unchecked exception. */
    public static <C> C creating(Supplier<C> socket) throws IOException {
        try {
            return socket.get();
        } catch (ChannelException e) {
            throw report(Objects.requireNonNullElse(e.getCause(), e));
        }
    }

    /** Netty's native transports say "bind(..) failed with error(-98): Address already in use"; users need the end. */
    public static String describe(Throwable failure) {
        String message = failure.getMessage();
        return message == null ? failure.toString() : message.replaceFirst("^.*\\(\\.\\.\\) failed[^:]*: ", "");
    }
}
