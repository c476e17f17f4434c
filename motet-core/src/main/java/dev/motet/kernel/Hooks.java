package dev.motet.kernel;

import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MutableCallSite;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The switch for tracing, and the list of {@link Tracer}s that are listening. The kernel tests {@link #isOn} before it
 * emits any event.
 *
 * <p>That method reads the target of a call site, which the JIT treats as a constant. So while nobody listens, compiled
 * code holds nothing of a hook, not even the test. Turning the switch on or off makes the JVM compile that code again.
 */
public final class Hooks {
    private static final MutableCallSite SWITCH = new MutableCallSite(MethodHandles.constant(boolean.class, false));
    private static final MethodHandle IS_ON = SWITCH.dynamicInvoker();

    /** Written under the class's monitor, which no carrier takes. */
    private static volatile List<Tracer> tracers = List.of();

    private Hooks() {}

    public static boolean isOn() {
        try {
            return (boolean) IS_ON.invokeExact();
        } catch (OutOfMemoryError e) { // until it is compiled, a call of a handle may allocate
            return !tracers.isEmpty();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Adds {@code tracer} unless it is there, or removes it. */
    public static synchronized void set(Tracer tracer, boolean listening) {
        List<Tracer> changed = new ArrayList<>(tracers);
        changed.remove(tracer);
        if (listening) {
            changed.add(tracer);
        }
        tracers = List.copyOf(changed);
        if (changed.isEmpty() == isOn()) {
            SWITCH.setTarget(MethodHandles.constant(boolean.class, !changed.isEmpty()));
            MutableCallSite.syncAll(new MutableCallSite[] {SWITCH});
        }
    }

    /**
     * Gives an event to each tracer. If memory runs out the event is dropped, since an error here could lose the strand
     * that the event is about.
     */
    public static <S> void emit(BiConsumer<Tracer, S> event, S subject) {
        try {
            for (Tracer tracer : tracers) {
                event.accept(tracer, subject);
            }
        } catch (OutOfMemoryError e) {
            // Dropped.
        }
    }

    static boolean seesEveryTurn() {
        return isOn() && tracers.stream().anyMatch(Tracer::seesEveryTurn);
    }

    /** Parks like {@code LockSupport.park}, and tells the tracers before and after. */
    static void park(Wait<?> wait) {
        List<@Nullable Runnable> afterwards = new ArrayList<>(2);
        emit((tracer, parking) -> afterwards.add(tracer.parks(parking)), wait);
        LockSupport.park(wait);
        for (Runnable task : afterwards) {
            if (task != null) {
                task.run();
            }
        }
    }
}
