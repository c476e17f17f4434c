package dev.motet.fiber;

import dev.motet.internal.Accessor;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Context;
import dev.motet.kernel.Strand;
import java.lang.ref.WeakReference;
import java.util.Collections;
import java.util.Objects;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The registry of per-thread values that follow work from one thread to another. Each fiber has a thread of its own, so
 * a {@code ThreadLocal} or a {@code ScopedValue} is not seen by a child unless it is <i>carried</i>:
 *
 * {@snippet :
 * static final ThreadLocal<String> REQUEST_ID = new ThreadLocal<>();
 *
 * static {
 *     FiberContext.carry(REQUEST_ID);
 * }
 * }
 *
 * <p>A carried value is read where work is handed on, and is in force while that work runs: in a fiber, however it was
 * spun; in a generator or continuation; in a block on a {@link ThreadPool}; in an {@code onCancel} action; and in a
 * listener. The value is shared and not copied, so it should be immutable. If the work sets a new value, the code that
 * handed it on does not see that. The context class loader always follows in this way.
 *
 * <p>A registration holds for the whole JVM from then on, and a repeated one changes nothing. Register each value once,
 * when the program starts. Every method is safe from any thread.
 */
public final class FiberContext {
    /** The thread-locals, scoped values and carriers that are registered, and the classes of the services among them. */
    private static final Set<Object> REGISTERED = ConcurrentHashMap.newKeySet();

    /** The class loaders that have been searched for services. Under its own monitor. */
    private static final Set<ClassLoader> SEARCHED = Collections.newSetFromMap(new WeakHashMap<>());

    /** The loader that was searched last. Checking it first saves most callers the monitor. */
    private static volatile WeakReference<@Nullable ClassLoader> lastSearched = new WeakReference<>(null);

    static {
        Accessor.grant(FiberContext.class, (Context.Access<FiberContext>) FiberContext::capture);
    }

    private FiberContext() {}

    /**
     * Carries the value of {@code local}. If the thread that hands work on has no value yet, the work makes an initial
     * value of its own. That needs the same JVM flag as loops do. Without the flag, the initial value is made where the
     * work is handed on, and is shared.
     */
    public static <T extends @Nullable Object> void carry(ThreadLocal<T> local) {
        register(Objects.requireNonNull(local, "local"), () -> {
            Runnable captured = snapshot(local);
            return work -> {
                Runnable own = snapshot(local);
                captured.run();
                try {
                    work.run();
                } finally {
                    own.run();
                }
            };
        });
    }

    /** Returns an action that gives {@code local}, on any thread, the state that it has on this thread now. */
    private static <T extends @Nullable Object> Runnable snapshot(ThreadLocal<T> local) {
        if (VirtualThreads.isKnownToBeUnset(local)) {
            return local::remove;
        }
        T value = local.get();
        return () -> local.set(value);
    }

    /**
     * Carries the binding of {@code value}. If it is not bound where work is handed on, it is not bound in the work
     * either.
     */
    public static <T extends @Nullable Object> void carry(ScopedValue<T> value) {
        register(
                Objects.requireNonNull(value, "value"),
                () -> value.isBound() ? ScopedValue.where(value, value.get())::run : Runnable::run);
    }

    /**
     * Carries whatever {@code carrier} captures. A {@link ContextCarrier} that is declared as a service is registered
     * without this call.
     */
    public static void carry(ContextCarrier carrier) {
        register(Objects.requireNonNull(carrier, "carrier"), carrier);
    }

    private static void register(Object key, ContextCarrier carrier) {
        if (REGISTERED.add(key)) {
            Context.addCarrier(() -> Objects.requireNonNull(carrier.capture(), "A ContextCarrier captured null")::run);
        }
    }

    /**
     * Captures the context of the calling strand. When work enters Motet from a plain thread, this first loads the
     * services that the thread's class loader can see.
     */
    static Context capture(Strand caller) {
        if (caller.fiber == null) {
            ClassLoader loader = Objects.requireNonNullElse(
                    caller.thread().getContextClassLoader(), FiberContext.class.getClassLoader());
            if (!lastSearched.refersTo(loader)) {
                findServices(loader);
            }
        }
        return Context.capture(caller);
    }

    private static void findServices(ClassLoader loader) {
        synchronized (SEARCHED) {
            if (SEARCHED.add(loader)) { // first, since a service's constructor may use Motet
                try {
                    ServiceLoader.load(ContextCarrier.class, loader).stream()
                            .filter(service -> !REGISTERED.contains(service.type()))
                            .forEach(service -> register(service.type(), service.get()));
                } catch (ServiceConfigurationError e) {
                    SEARCHED.remove(loader);
                    throw new IllegalStateException(
                            "A ContextCarrier service cannot be loaded: " + e.getMessage() + ". Put its class on the"
                                    + " class path, public and with a public constructor, or take its entry out.",
                            e);
                }
            }
            lastSearched = new WeakReference<>(loader);
        }
    }
}
