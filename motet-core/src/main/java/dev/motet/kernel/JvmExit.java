package dev.motet.kernel;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The state that fibers and child processes share when the JVM exits: the grace period, and a way to await or kill the
 * processes.
 */
public final class JvmExit {
    /** The JVM's child processes. The module that starts them registers an implementation. */
    public interface Children {
        /**
         * During a shutdown, waits until those that were running when it began have ended. Their own grace periods
         * bound that wait.
         */
        void awaitEnd();

        /** Kills them all now, and waits a moment for that. */
        void kill();
    }

    public static final String GRACE_PROPERTY = "motet.exit.graceMillis";

    /** What a shell reports for a process that SIGINT has ended. */
    public static final int INTERRUPTED_STATUS = 130;

    private static volatile @Nullable Children children;

    private JvmExit() {}

    public static void register(Children processes) {
        children = processes;
    }

    /** How long fibers get to unwind at an exit. */
    public static Duration grace() {
        String millis = System.getProperty(GRACE_PROPERTY, "5000");
        if (!millis.matches("[0-9]{1,15}")) {
            throw new IllegalArgumentException("-D" + GRACE_PROPERTY + "=" + millis
                    + " is no number of milliseconds. Give digits only, such as 5000.");
        }
        return Duration.ofMillis(Long.parseLong(millis));
    }

    public static void awaitChildren() {
        Children processes = children;
        if (processes != null) {
            processes.awaitEnd();
        }
    }

    /** Like {@link Runtime#halt}, which runs no hook, but leaves no child process running. */
    public static void halt(int status) {
        try {
            Children processes = children;
            if (processes != null) {
                processes.kill();
            }
        } finally {
            Runtime.getRuntime().halt(status);
        }
    }
}
