package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Throwables;
import java.io.InterruptedIOException;
import java.lang.System.Logger.Level;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileLockInterruptionException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * The rules that decide whether an error was caused by a cancellation that Motet delivered. If it was, the error is
 * turned into the {@link Cancelled} signal.
 *
 * <p>Such an error is not lost: it becomes the cause of the signal, and is logged. The level is DEBUG if the error only
 * says that the call was cut short, and WARNING if it may be a fault of its own.
 */
final class CancellationErrors {
    /**
     * The methods in which the JDK throws the plain {@code SocketException} that says an interrupt has closed a virtual
     * thread's socket. That exception has no type of its own. If a later JDK moves these, such an error is still
     * absorbed, with a warning.
     */
    private static final Set<String> CLOSES_ON_INTERRUPT = Set.of(
            "java.net.Socket$SocketInputStream.implRead",
            "java.net.Socket$SocketOutputStream.implWrite",
            "java.net.ServerSocket.implAccept",
            "sun.nio.ch.NioSocketImpl.connect",
            "sun.nio.ch.DatagramSocketAdaptor.receive");

    private CancellationErrors() {}

    /**
     * Returns what to throw from a block that threw {@code error} after Motet had interrupted it.
     *
     * @param flagStayedSet whether no call cleared the interrupt flag; socket calls never clear it
     * @param fault an error that the interrupt cannot have caused, such as one that came out of a shield or another
     *     fiber
     */
    static Throwable afterInterrupt(Scope scope, Throwable error, boolean flagStayedSet, @Nullable Throwable fault) {
        List<Throwable> chain = chainOf(error, fault);
        boolean certain = false;
        boolean possible = false;
        for (Throwable link : chain) {
            StackTraceElement origin = socketOrigin(link);
            certain |= saysInterrupted(link)
                    || (origin != null
                            && CLOSES_ON_INTERRUPT.contains(origin.getClassName() + "." + origin.getMethodName()));
            // A driver's finally block may trip over the socket that the interrupt closed, as Jedis's does.
            possible |= origin != null && flagStayedSet;
        }
        return certain || possible ? convert(scope, chain, certain) : error;
    }

    /** Returns what to throw from a block that threw {@code error} after its {@code onCancel} action had run. */
    static Throwable afterAction(Scope scope, Exception error, @Nullable Throwable fault) {
        List<Throwable> chain = chainOf(error, fault);
        if (chain.isEmpty()) {
            return error;
        }
        boolean expected = false;
        for (Throwable link : chain) {
            expected |= link instanceof CancellationException
                    || (link instanceof Exception && !(link instanceof RuntimeException));
        }
        return convert(scope, chain, expected);
    }

    private static boolean saysInterrupted(Throwable error) {
        return error instanceof InterruptedException
                || error instanceof ClosedByInterruptException
                || error instanceof FileLockInterruptionException
                || (error instanceof InterruptedIOException && !(error instanceof SocketTimeoutException));
    }

    /** The frame that made {@code error}, if that is a plain {@code SocketException} from the JDK on a virtual thread. */
    private static @Nullable StackTraceElement socketOrigin(Throwable error) {
        if (error.getClass() != SocketException.class || !Thread.currentThread().isVirtual()) {
            return null;
        }
        StackTraceElement[] frames = error.getStackTrace();
        return frames.length > 0 && "java.base".equals(frames[0].getModuleName()) ? frames[0] : null;
    }

    /** {@code error} and its causes; or nothing, if it is {@code fault} or wraps that. */
    @SuppressWarnings("ReferenceEquality")
    private static List<Throwable> chainOf(Throwable error, @Nullable Throwable fault) {
        List<Throwable> chain = Throwables.causeChain(error);
        for (Throwable link : chain) {
            if (link == fault) {
                return List.of();
            }
        }
        return chain;
    }

    /**
     * Makes the signal for the first error in {@code chain}. Errors of clean-up that are attached to any in the chain
     * are attached to the signal too, and so are thrown from the scope.
     */
    private static Cancelled convert(Scope scope, List<Throwable> chain, boolean expected) {
        Throwable error = chain.getFirst();
        Cancelled signal = CancelSignals.of(scope, error);
        chain.forEach(link -> Throwables.attach(signal, List.of(link.getSuppressed())));
        if (expected) {
            KernelLog.log(Level.DEBUG, "A cancellation cut a call short in ", scope.strand, error);
        } else {
            KernelLog.log(
                    Level.WARNING,
                    "This error is taken for the doing of a cancellation, but may be a fault of its own. It was in ",
                    scope.strand,
                    error);
        }
        return signal;
    }
}
