package dev.motet.kernel;

import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A way to make a call that the JIT cannot inline, at a few nanoseconds a call. A compiled frame has room for all that
 * was inlined into it, and a waiting fiber keeps its frames on the heap. So code that runs only before or after a wait
 * is called through here. So is the slow path of a method that must stay small enough to be inlined.
 */
public final class OutOfLine {
    // Not final: the JIT sees through a handle that is a constant.
    private static MethodHandle apply = handle(BiFunction.class, "apply", Object.class);
    private static MethodHandle accept = handle(BiConsumer.class, "accept", void.class);

    private OutOfLine() {}

    private static MethodHandle handle(Class<?> type, String method, Class<?> result) {
        try {
            return MethodHandles.publicLookup()
                    .findVirtual(type, method, MethodType.methodType(result, Object.class, Object.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(type + " has no method " + method, e);
        }
    }

    @SuppressWarnings({"unchecked", "NullAway"}) // the result is the function's
    public static <A, B extends @Nullable Object, R extends @Nullable Object> R call(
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
