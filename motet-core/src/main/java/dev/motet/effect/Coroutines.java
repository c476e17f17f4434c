package dev.motet.effect;

import dev.motet.fiber.Block;
import dev.motet.fiber.Coroutine;
import dev.motet.internal.KernelClasses;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import org.jspecify.annotations.Nullable;

/** The members of {@link Coroutine} that only effect handlers need. It uses handles, so that they need not be public. */
final class Coroutines {
    private static final MethodHandle ON_FRESH_STACK =
            KernelClasses.method(Coroutine.class, "onFreshStack", Block.class);
    private static final MethodHandle CAN_YIELD = KernelClasses.method(Coroutine.Caller.class, "canYield");

    private Coroutines() {}

    @SuppressWarnings("unchecked") // the block's value
    static <T extends @Nullable Object, X extends Exception> T onFreshStack(Block<T, X> block) throws X {
        try {
            return (T) ON_FRESH_STACK.invokeExact(block);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    static boolean canYield(Coroutine.Caller<?, ?> caller) {
        try {
            return (boolean) CAN_YIELD.invokeExact(caller);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
