package dev.motet.effect;

import static java.lang.invoke.MethodType.methodType;

import dev.motet.fiber.Block;
import dev.motet.fiber.Coroutine;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import org.jspecify.annotations.Nullable;

/** The members of {@link Coroutine} that only effect handlers need. It uses handles, so that they need not be public. */
final class Coroutines {
    private static final MethodHandle ON_FRESH_STACK;
    private static final MethodHandle CAN_YIELD;

    static {
        try {
            MethodHandles.Lookup inside = MethodHandles.privateLookupIn(Coroutine.class, MethodHandles.lookup());
            ON_FRESH_STACK = inside.findStatic(Coroutine.class, "onFreshStack", methodType(Object.class, Block.class));
            CAN_YIELD = inside.findVirtual(Coroutine.Caller.class, "canYield", methodType(boolean.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Coroutine has changed, and Coroutines has not.", e);
        }
    }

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
