package dev.motet.cli;

import java.util.logging.ConsoleHandler;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Sets up the JDK's logging for a server, unless the user has done so. */
final class Logging {
    private static final String FORMAT = "java.util.logging.SimpleFormatter.format";

    /** Held, since the JDK forgets the settings of a logger that nobody holds. */
    @SuppressWarnings("UnusedVariable")
    private static @Nullable Logger motet;

    @SuppressWarnings("UnusedVariable")
    private static @Nullable Logger jetty;

    private Logging() {}

    /** The servlet layer tells of each step of its start and its stop. */
    static void quietenJetty() {
        Logger logger = Logger.getLogger("org.eclipse.jetty");
        if (logger.getLevel() == null) {
            logger.setLevel(Level.WARNING);
        }
        jetty = logger;
    }

    static void configure(boolean verbose) {
        if (System.getProperty(FORMAT) == null && System.getProperty("java.util.logging.config.file") == null) {
            System.setProperty(FORMAT, "%1$tFT%1$tT%1$tz %4$s %3$s: %5$s%6$s%n");
        }
        if (verbose) {
            Logger logger = Logger.getLogger("dev.motet");
            logger.setLevel(Level.FINE);
            motet = logger;
            for (Handler handler : Logger.getLogger("").getHandlers()) {
                if (handler instanceof ConsoleHandler) {
                    handler.setLevel(Level.FINE);
                }
            }
        }
    }
}
