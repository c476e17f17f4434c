package dev.motet.io.internal;

import io.netty.channel.ChannelException;
import io.netty.handler.codec.DecoderException;
import java.io.EOFException;
import java.io.IOException;
import java.net.BindException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.zip.ZipException;
import javax.net.ssl.SSLException;

/**
 * A factory of the exceptions that users see. They have the JDK's types, and the stack of the call that met the
 * failure.
 */
public final class Failures {
    public static final String FREE_PORT =
            "Choose a free port (above 1023 unless privileged) and an address of this machine.";

    private Failures() {}

    public static BindException cannotListen(String where, Throwable failure, String remedy) {
        BindException refused =
                new BindException("Cannot listen on " + where + ": " + describe(failure) + ". " + remedy);
        refused.initCause(failure);
        return refused;
    }

    public static SocketException closed() {
        return new SocketException("The socket is closed");
    }

    /** A new exception each time, since a failure is reported to every later call and may get suppressed ones added. */
    public static IOException report(Throwable failure) {
        if (failure instanceof ClosedChannelException) {
            return closed();
        }
        if (failure instanceof SSLException) {
            return new SSLException(describe(failure), failure);
        }
        return new SocketException(describe(failure), failure);
    }

    /** Like {@link #report}, for what is not a socket. It keeps the types that callers tell apart. */
    public static IOException again(Throwable failure) {
        String message = describe(failure);
        IOException fresh = switch (failure) {
            case ZipException _ -> new ZipException(message);
            case EOFException _ -> new EOFException(message);
            case ProtocolException _ -> new ProtocolException(message);
            case SocketException _ -> new SocketException(message);
            default -> new IOException(message);
        };
        fresh.initCause(failure);
        return fresh;
    }

    /** Netty reports a socket that cannot be made, as when descriptors have run out, with an unchecked exception. */
    public static <C> C creating(Supplier<C> socket) throws IOException {
        try {
            return socket.get();
        } catch (ChannelException e) {
            throw report(Objects.requireNonNullElse(e.getCause(), e));
        }
    }

    /** The error that a decoder met, which Netty wraps in a {@code DecoderException}. Any other is returned as it is. */
    public static Throwable unwrap(Throwable thrown) {
        return thrown instanceof DecoderException && thrown.getCause() != null ? thrown.getCause() : thrown;
    }

    /** Netty's native transports say "bind(..) failed with error(-98): Address already in use"; users need the end. */
    public static String describe(Throwable failure) {
        String message = failure.getMessage();
        return message == null ? failure.toString() : message.replaceFirst("^.*\\(\\.\\.\\) failed[^:]*: ", "");
    }
}
