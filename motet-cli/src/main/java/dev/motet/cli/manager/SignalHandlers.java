package dev.motet.cli.manager;

import dev.motet.fiber.Signals;
import dev.motet.kernel.JvmExit;
import java.util.ArrayList;
import java.util.List;

/** The handling of signals for {@code motet serve}, in either of its processes. */
public final class SignalHandlers {

    private SignalHandlers() {}

    /** Whether HotSpot has been told to leave SIGUSR2 alone. */
    public static boolean isUsr2Free() {
        return System.getenv(JvmCommand.SUSPEND_SIGNAL) != null;
    }

    /**
     * From now on, on a thread of this class, SIGTERM and SIGINT run {@code stop}, and SIGHUP runs {@code reload}, as
     * does SIGUSR2 if {@code usr2}. A second SIGINT runs {@code abort}, and then ends the process at once.
     */
    public static void install(boolean usr2, Runnable stop, Runnable reload, Runnable abort) {
        List<String> names = new ArrayList<>(List.of("TERM", "INT", "HUP"));
        if (usr2) {
            names.add("USR2");
        }
        Signals signals;
        try {
            signals = Signals.trap(names.toArray(String[]::new));
        } catch (IllegalArgumentException notHere) {
            // As on Windows and under -Xrs, where the JVM's own handling stays.
            return;
        }
        Thread.ofPlatform().name("motet-signals").daemon().start(() -> {
            boolean interrupted = false;
            while (true) {
                String name = signals.next();
                if (name.equals("INT") && interrupted) {
                    abort.run();
                    JvmExit.halt(JvmExit.INTERRUPTED_STATUS);
                }
                interrupted |= name.equals("INT");
                (name.equals("INT") || name.equals("TERM") ? stop : reload).run();
            }
        });
    }
}
