package dev.motet.effect;

import dev.motet.internal.Throwables;
import dev.motet.kernel.Strand;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The effect that a call on an {@link Effects#proxy} performs. Handle it by class to trace or mock every service at
 * once. Two calls are equal if they have the same interface, method and arguments, arrays by content. A call is immutable,
 * but shares its arguments with the caller.
 */
public final class Call implements Effect<@Nullable Object> {
    private static final @Nullable Object[] NO_ARGUMENTS = {};

    private final Class<?> service;
    private final Method method;
    private final @Nullable Object[] arguments;

    /**
     * The effect handlers that were in force where the proxy was called. A handler that performs the call again does
     * not change them.
     */
    private final @Nullable Object callersHandlers = Strand.current().handlers;

    private Call(Class<?> service, Method method, @Nullable Object[] arguments) {
        this.service = service;
        this.method = method;
        this.arguments = arguments;
    }

    /** The interface that the proxy was made for. */
    public Class<?> service() {
        return service;
    }

    /** The method that was called. */
    public Method method() {
        return method;
    }

    /** The arguments, in a list that cannot be changed. */
    public List<@Nullable Object> arguments() {
        return Collections.<@Nullable Object>unmodifiableList(Arrays.<@Nullable Object>asList(arguments));
    }

    static void requireInterface(Class<?> service) {
        if (!service.isInterface() || service.isSealed()) {
            throw new IllegalArgumentException(service.getName() + " cannot be a service, as only an interface that"
                    + " is not sealed can have a proxy. Declare one with the methods that you need.");
        }
    }

    static <S> S proxy(Class<S> service) {
        requireInterface(service);
        return service.cast(Proxy.newProxyInstance(
                service.getClassLoader(), new Class<?>[] {service}, (proxy, method, arguments) -> {
                    if (method.getDeclaringClass() != Object.class) {
                        return new Call(service, method, arguments == null ? NO_ARGUMENTS : arguments).perform();
                    }
                    return switch (method.getName()) {
                        case "equals" -> proxy == arguments[0];
                        case "hashCode" -> System.identityHashCode(proxy);
                        default -> "proxy(" + service.getName() + ")";
                    };
                }));
    }

    private @Nullable Object perform() throws Throwable {
        try {
            return Effects.perform(this);
        } catch (EffectFailedException e) {
            boolean declared =
                    Arrays.stream(method.getExceptionTypes()).anyMatch(type -> type.isInstance(e.getCause()));
            throw declared ? e.unwrap() : e;
        }
    }

    /** Like {@link #invokeOn}, under the caller's handlers. To be called by a handler. */
    @Nullable
    Object invokeAsCaller(Object target) {
        Strand strand = Strand.current();
        Object outside = strand.handlers;
        strand.handlers = Frame.lendToService(callersHandlers, outside);
        try {
            return invokeOn(target);
        } finally {
            strand.handlers = outside;
        }
    }

    @Nullable
    Object invokeOn(Object target) {
        try {
            if (!Modifier.isPublic(method.getDeclaringClass().getModifiers()) || !method.canAccess(target)) {
                method.setAccessible(true);
            }
            return method.invoke(target, arguments);
        } catch (InvocationTargetException e) {
            throw Throwables.rethrow(Objects.requireNonNull(e.getCause()));
        } catch (IllegalAccessException | InaccessibleObjectException e) {
            throw new IllegalStateException(
                    "Motet may not call " + method + ". Make the interface public and export its package, or open the"
                            + " package to dev.motet.core.",
                    e);
        }
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Call call
                && service == call.service
                && method.equals(call.method)
                && Arrays.deepEquals(arguments, call.arguments);
    }

    @Override
    public int hashCode() {
        return 31 * method.hashCode() + Arrays.deepHashCode(arguments);
    }

    /** The call as it might be written: {@code Users.find(7)}. */
    @Override
    public String toString() {
        String list = Arrays.deepToString(arguments);
        return service.getSimpleName() + "." + method.getName() + "(" + list.substring(1, list.length() - 1) + ")";
    }
}
