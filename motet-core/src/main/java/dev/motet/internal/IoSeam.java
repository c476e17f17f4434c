package dev.motet.internal;

import dev.motet.fiber.Loop;
import dev.motet.fiber.Waiter;
import java.lang.invoke.MethodHandle;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The two things that Motet's IO needs of the kernel and programs do not. Both are safe from any thread. */
public final class IoSeam {
    private static final MethodHandle POLLER = KernelClasses.method(Loop.class, "poller", Class.class, Supplier.class);
    private static final MethodHandle WAITER = KernelClasses.method(Waiter.class, "forIo", String.class);

    private IoSeam() {}

    /**
     * The poller of {@code loop}, which {@code factory} makes if there is none yet. A loop has at most one, and closes it
     * when it ends. If two threads race, the loser's is closed unused.
     *
     * @throws ClassCastException if the loop has a poller of another type
     */
    public static <P extends Poller> P poller(Loop loop, Class<P> type, Supplier<? extends P> factory) {
        try {
            return type.cast((Poller) POLLER.invokeExact(loop, type, factory));
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Like {@link Waiter#Waiter(String)}, for a wait that traces and loop statistics are to count as IO. */
    @SuppressWarnings("unchecked") // a new waiter holds no value yet
    public static <T extends @Nullable Object> Waiter<T> waiter(String reason) {
        try {
            return (Waiter<T>) WAITER.invokeExact(reason);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
