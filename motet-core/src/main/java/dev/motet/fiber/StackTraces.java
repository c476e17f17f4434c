package dev.motet.fiber;

import dev.motet.kernel.FiberErrors;

/**
 * The settings for what the stack trace of a fiber's failure shows. Each fiber that an error ends adds a line to its
 * stack trace:
 *
 * <pre>
 * java.io.IOException: no such user
 *     at Users.fetch(Users.java:12)
 *     at --- in.fiber(worker)
 *     at --- in.fiber(main)
 *     at dev.motet.fiber.Fibers.run(Fibers.java:43)
 *     at App.main(App.java:5)
 * </pre>
 *
 * <p>The lines are stack trace elements, so every logger prints them. A trace names at most 32 fibers, however deep the
 * tree or however often one exception object is thrown; an error with no stack trace is left alone. The settings hold
 * for the whole JVM, and are safe from any thread.
 */
public final class StackTraces {
    private StackTraces() {}

    /**
     * Sets whether fibers spun from now on remember where they were spun, to show up to 16 frames of that place under
     * their line. It costs a stack walk for each spin, so it is off unless the JVM has
     * {@code -Dmotet.trace.spinSites=true}.
     */
    public static void showSpinSites(boolean show) {
        FiberErrors.spinSites = show;
    }

    /**
     * Sets whether failures from now on keep Motet's own frames. It is off unless the JVM has
     * {@code -Dmotet.trace.motetFrames=true}. While it is off, the only such frame that remains is the Motet method
     * that threw, if one did.
     */
    public static void showMotetFrames(boolean show) {
        FiberErrors.motetFrames = show;
    }
}
