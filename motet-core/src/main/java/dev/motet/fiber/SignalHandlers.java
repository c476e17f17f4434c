package dev.motet.fiber;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationTargetException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The one class that uses {@code sun.misc.Signal}, which the JDK keeps in {@code jdk.unsupported} for want of a
 * replacement. It is reached by reflection because javac's warning about it cannot be suppressed.
 *
 * <p>A signal has our handler exactly as long as it has a listener; then the handler from before is put back.
 */
final class SignalHandlers {
    private record Taken(Object previousHandler, List<Runnable> listeners) {}

    /** The signals that have Motet's handler, by name. Covered by the monitor of this class. */
    private static final Map<String, Taken> TAKEN = new HashMap<>();

    private SignalHandlers() {}

    /** Has {@code listener} called, on a new thread, each time the signal arrives. */
    static synchronized void add(String name, Runnable listener) {
        Taken taken = TAKEN.get(name);
        if (taken == null) {
            List<Runnable> listeners = new CopyOnWriteArrayList<>(List.of(listener));
            TAKEN.put(name, new Taken(install(name, handler(() -> listeners.forEach(Runnable::run))), listeners));
        } else {
            taken.listeners.add(listener);
        }
    }

    static synchronized void remove(String name, Runnable listener) {
        Taken taken = TAKEN.get(name);
        if (taken == null) {
            return;
        }
        if (taken.listeners.equals(List.of(listener))) {
            install(name, taken.previousHandler);
            TAKEN.remove(name);
        }
        taken.listeners.remove(listener);
    }

    private static Object handler(Runnable task) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(task);
            return MethodHandleProxies.asInterfaceInstance(
                    Class.forName("sun.misc.SignalHandler"), MethodHandles.dropArguments(run, 0, signal));
        } catch (ReflectiveOperationException e) {
            throw unsupported(e);
        }
    }

    /** Sets the handler of a signal, and returns the handler that it had before. */
    private static Object install(String name, Object handler) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            return signal.getMethod("handle", signal, Class.forName("sun.misc.SignalHandler"))
                    .invoke(null, signal.getConstructor(String.class).newInstance(name), handler);
        } catch (InvocationTargetException e) {
            throw new IllegalArgumentException(
                    "The signal \"" + name + "\" cannot be trapped: this system has none of that name, or it or the JVM"
                            + " keeps it. Name one such as INT, TERM, HUP or USR1, without \"SIG\".",
                    e.getCause());
        } catch (ReflectiveOperationException e) {
            throw unsupported(e);
        }
    }

    private static UnsupportedOperationException unsupported(Exception cause) {
        return new UnsupportedOperationException(
                "Trapping signals needs the module jdk.unsupported. Add it to this Java runtime.", cause);
    }
}
