package dev.motet.kernel;

import dev.motet.internal.PrintableLog;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** The kernel's log. Logging through it never throws, since the caller still has a fiber to end or a loop to run. */
public final class KernelLog {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.fiber");

    private KernelLog() {}

    public static void error(String message, Throwable error) {
        log(Level.ERROR, message, "", error);
    }

    /** Logs {@code message} followed by {@code subject}. The caller's interrupt flag cannot close the log's channel. */
    public static void log(Level level, String message, Object subject, @Nullable Throwable error) {
        boolean interrupted = Thread.interrupted();
        try {
            if (LOG.isLoggable(level)) {
                LOG.log(level, message.concat(String.valueOf(subject)), error);
            }
        } catch (Throwable unloggable) {
            printInstead(message, error);
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private static void printInstead(String message, @Nullable Throwable error) {
        MemoryReserve.release();
        try {
            System.err.println(message);
            if (error != null) {
                error.printStackTrace(System.err);
            }
        } catch (Throwable unprintable) {
            // There is nowhere left to say it.
        }
    }
}
