package dev.motet.fiber;

import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Join;
import dev.motet.kernel.JvmExit;
import dev.motet.kernel.MainThreadHook;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The shutdown hook that unwinds the program's own tree: the one that the JVM's main thread is running.
 *
 * <p>It is a hook and not a signal handler so that the JVM, or a host that has handlers of its own, still decides what
 * SIGINT and SIGTERM mean, sets the exit status and runs the other hooks. Trees on other threads are left alone,
 * because one of those other hooks may be waiting for their work to finish.
 */
final class ExitHook extends MainThreadHook {

    /**
     * How long to wait for the code around {@code run} to unwind too. It is short, since that code may be stuck in a
     * {@code System.exit} of its own.
     */
    private static final Duration CALLER_UNWIND_TIMEOUT = Duration.ofSeconds(1);

    private final FiberStrand<?> main;
    private final Duration grace = JvmExit.grace();
    private volatile boolean fired;

    private ExitHook(FiberStrand<?> main) {
        super("motet-exit");
        this.main = main;
    }

    /**
     * Adds a hook for {@code main}. Returns null, and adds none, unless the caller is the JVM's main thread and the JVM
     * is not yet shutting down.
     */
    static @Nullable ExitHook install(FiberStrand<?> main) {
        if (!isOnMainThread()) {
            return null;
        }
        ExitHook hook = new ExitHook(main);
        return hook.add() ? hook : null;
    }

    /** Called once the tree has ended. Returns whether this hook is what ended it. */
    boolean uninstall() {
        return !remove() && fired;
    }

    /** What {@code run} throws in place of a result that it does not have. Uncaught, it prints nothing. */
    Cancelled signal() {
        Cancelled signal = CancelSignals.traced(main.root);
        UncaughtExceptionHandler usual = caller.getUncaughtExceptionHandler();
        caller.setUncaughtExceptionHandler((thread, error) -> {
            for (Throwable real : error == signal ? error.getSuppressed() : new Throwable[] {error}) {
                usual.uncaughtException(thread, real);
            }
        });
        return signal;
    }

    @Override
    protected void onExit() {
        Runnable halt = () -> JvmExit.halt(JvmExit.INTERRUPTED_STATUS);
        try {
            SignalHandlers.add("INT", halt);
        } catch (IllegalArgumentException | UnsupportedOperationException noSignals) {
            // As under -Xrs. The grace period still bounds the wait.
        }
        try {
            unwind();
        } finally {
            SignalHandlers.remove("INT", halt);
        }
    }

    private void unwind() {
        fired = true;
        main.terminateGracefully();
        JvmExit.awaitChildren(); // a fiber that waits out a child's grace period still gets its own
        if (!Fibers.moveOnAfter(grace, () -> Join.quietly(main))) {
            // Not through the logger, which has a hook of its own and is closed by now.
            System.err.println("Exiting with fibers still running: they did not end within " + grace.toMillis()
                    + " ms. Bound their clean-up with a timeout, or raise -D" + JvmExit.GRACE_PROPERTY + ".");
            return;
        }
        awaitCaller(CALLER_UNWIND_TIMEOUT);
    }
}
