package dev.motet.fiber;

import dev.motet.internal.KernelClasses;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Calls that the JIT cannot inline. A compiled frame has room for all that was inlined into it, and a waiting fiber keeps
 * its frames on the heap. So what runs only before or after a wait goes through here, at a few nanoseconds a call.
 */
final class OutOfLine {
    // Not final: the JIT sees through a handle that is a constant.
    private static MethodHandle apply = KernelClasses.method(BiFunction.class, "apply", Object.class, Object.class);
    private static MethodHandle accept = KernelClasses.method(BiConsumer.class, "accept", Object.class, Object.class);

    private OutOfLine() {}

    @SuppressWarnings({"unchecked", "NullAway"}) // the result is the function's
    static <A, B extends @Nullable Object, R extends @Nullable Object> R call(
            BiFunction<A, B, R> function, A first, B second) {
        try {
            return (R) (Object) apply.invokeExact(function, (Object) first, (Object) second);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    static <A, B extends @Nullable Object> void run(BiConsumer<A, B> action, A first, B second) {
        try {
            accept.invokeExact(action, (Object) first, (Object) second);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
