package dev.motet.fiber;

import dev.motet.internal.Throwables;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Join;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import org.jspecify.annotations.Nullable;

/** The code that runs the main fiber of a tree for a caller outside it, and waits for the result. */
final class Main {
    private Main() {}

    /** Runs {@code block} on {@code loop}, or on the JDK's scheduler if that is null. */
    static <T extends @Nullable Object, X extends Exception> T run(@Nullable Scheduler loop, Block<T, X> block)
            throws X {
        Strand caller = Strand.current();
        FiberStrand<T> main = new FiberStrand<>(loop, FiberContext.capture(caller), block);
        main.thread().setName("main");
        ExitHook hook = ExitHook.install(main);
        boolean exiting;
        try {
            main.startTree(caller);
            await(main);
        } finally {
            exiting = hook != null && hook.uninstall();
        }
        Throwable failure = main.failure();
        if (failure != null) {
            FiberErrors.leftTree(failure);
            // The block's own checked exception is an X. One that was raised in it can be anything.
            throw Throwables.rethrow(main.wasRaised(failure) ? FiberErrors.unchecked(failure) : failure);
        }
        if (hook != null && exiting) {
            throw hook.signal();
        }
        EscapeScope.follow(main, caller);
        return main.result();
    }

    private static void await(FiberStrand<?> main) {
        try {
            Join.quietly(main);
        } catch (Throwable callerCancelled) {
            if (callerCancelled instanceof OutOfMemoryError) {
                MemoryReserve.release();
            }
            main.terminate();
            Fibers.shield(() -> Join.quietly(main));
            if (main.failure() == null) {
                throw callerCancelled;
            }
        }
    }
}
