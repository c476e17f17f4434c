package dev.motet.cli;

import io.netty.util.internal.logging.InternalLoggerFactory;
import io.netty.util.internal.logging.JdkLoggerFactory;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.logging.ConsoleHandler;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The set-up of the JDK's logging for a server. It leaves alone what the user has configured. */
final class Logging {
    private static final String FORMAT = "java.util.logging.SimpleFormatter.format";

    /** Held, since the JDK forgets the settings of a logger that nobody holds. */
    @SuppressWarnings("UnusedVariable")
    private static @Nullable Logger motet;

    private static final Map<String, Logger> QUIETENED = new ConcurrentHashMap<>();

    private Logging() {}

    /**
     * Silences what the servlet layer logs about each step of its start and stop, about a failed start that the command reports
     * itself, and about schemas that it would need only to validate.
     */
    static void quietenJetty() {
        quieten("org.eclipse.jetty", Level.WARNING);
        quieten("dev.motet.servlet.jetty", Level.WARNING);
        quieten("org.apache.tomcat.util.descriptor.DigesterFactory", Level.SEVERE);
        QUIETENED
                .computeIfAbsent("org.eclipse.jetty.ee11.webapp.WebAppContext", Logger::getLogger)
                .setFilter(entry -> !String.valueOf(entry.getMessage()).startsWith("Failed startup"));
    }

    private static void quieten(String name, Level level) {
        Logger logger = QUIETENED.computeIfAbsent(name, Logger::getLogger);
        if (logger.getLevel() == null) {
            logger.setLevel(level);
        }
    }

    /** Must be called before anything logs. */
    static void prepare() {
        // Not by way of SLF4J, which complains if Netty logs on one thread while a library sets SLF4J up on another.
        InternalLoggerFactory.setDefaultFactory(JdkLoggerFactory.INSTANCE);
        if (System.getProperty(FORMAT) == null && System.getProperty("java.util.logging.config.file") == null) {
            System.setProperty(FORMAT, "%1$tFT%1$tT%1$tz %4$s %3$s: %5$s%6$s%n");
        }
    }

    static void showDebugMessages() {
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
