package dev.motet.test;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/** The JUnit extension behind {@link FiberTest}. */
final class FiberExtension implements InvocationInterceptor {
    @Override
    public void interceptTestMethod(
            Invocation<@Nullable Void> invocation,
            ReflectiveInvocationContext<Method> method,
            ExtensionContext context) {
        Fibers.run(asBlock(invocation));
    }

    static Block<Boolean, RuntimeException> asBlock(Invocation<@Nullable Void> invocation) {
        return () -> {
            try {
                invocation.proceed();
                return true;
            } catch (Throwable e) {
                throw Throwables.rethrow(e);
            }
        };
    }
}
