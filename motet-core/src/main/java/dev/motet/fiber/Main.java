package dev.motet.fiber;

import dev.motet.internal.Throwables;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs the root of a fiber tree on behalf of a caller outside it. */
final class Main {
    private Main() {}

    /** Runs {@code block} on {@code loop}, or on the JDK's scheduler if that is null. */
    static <T extends @Nullable Object, X extends Exception> T run(@Nullable Loop loop, Block<T, X> block) throws X {
        Fiber<T> main = new Fiber<>(loop, Strand.current().handlers, block);
        main.setName("main");
        main.life.instruct(orders -> orders.host = Strand.current());
        ExitHook hook = ExitHook.install(main);
        if (loop != null) {
            loop.setMain(main);
        }
        Census.enrol(main);
        main.life.start(null);
        boolean exiting;
        try {
            Join.quietly(main);
        } catch (Throwable callerCancelled) {
            main.terminate();
            Fibers.shield(() -> Join.quietly(main));
            if (main.failure() == null) {
                throw callerCancelled;
            }
        } finally {
            exiting = hook != null && hook.uninstall();
        }
        if (hook != null && exiting && main.failure() == null) {
            throw hook.signal();
        }
        Escape.follow(main, Strand.current());
        return switch (Objects.requireNonNull(main.life.outcome)) {
            case Outcome.Success<T> success -> success.value();
            case Outcome.Failure<T> failure -> {
                StackTraces.leftTree(failure.error());
                // The block's own checked exception is an X. One that was raised in it can be anything.
                Orders orders = main.life.orders;
                boolean raised = orders != null && orders.wasRaised(failure.error());
                throw Throwables.rethrow(raised ? FiberFailedException.unchecked(failure.error()) : failure.error());
            }
        };
    }
}
