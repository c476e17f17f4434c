package dev.motet.internal;

import dev.motet.trace.TraceEvent;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MutableCallSite;
import java.util.List;
import java.util.stream.Stream;

/**
 * The switch for tracing, and those for whom it is on.
 *
 * <p>{@link #isOn} is the target of a call site, which the JIT treats as a constant. So while nobody listens, compiled
 * code holds no trace of a hook, not even a test; throwing the switch has that code compiled again.
 */
public final class Probes {
    /** Takes events where they happen, which may be on a bare carrier: it must not wait, lock or call user code. */
    public interface Sink {
        /** {@code at} is the thread whose stack shows where the event happened. */
        void offer(TraceEvent event, Thread at);
    }

    private static final MutableCallSite SWITCH = new MutableCallSite(MethodHandles.constant(boolean.class, false));
    private static final MethodHandle IS_ON = SWITCH.dynamicInvoker();

    // Written under the class's monitor, which no carrier takes.
    private static volatile List<Sink> sinks = List.of();
    private static volatile boolean recording;

    private Probes() {}

    public static boolean isOn() {
        try {
            return (boolean) IS_ON.invokeExact();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    public static boolean hasSinks() {
        return !sinks.isEmpty();
    }

    /** Whether JFR is recording. {@link Flight} may be used only if so, as the JVM need not have JFR at all. */
    public static boolean isRecording() {
        return recording;
    }

    public static void emit(TraceEvent event) {
        emit(event, Thread.currentThread());
    }

    public static void emit(TraceEvent event, Thread at) {
        for (Sink sink : sinks) {
            sink.offer(event, at);
        }
    }

    public static synchronized void add(Sink sink) {
        update(Stream.concat(sinks.stream(), Stream.of(sink)).toList(), recording);
    }

    public static synchronized void remove(Sink sink) {
        update(sinks.stream().filter(other -> !other.equals(sink)).toList(), recording);
    }

    static synchronized void setRecording(boolean now) {
        update(sinks, now);
    }

    private static void update(List<Sink> newSinks, boolean nowRecording) {
        sinks = newSinks;
        recording = nowRecording;
        boolean on = nowRecording || !newSinks.isEmpty();
        if (on != isOn()) {
            SWITCH.setTarget(MethodHandles.constant(boolean.class, on));
            MutableCallSite.syncAll(new MutableCallSite[] {SWITCH});
        }
    }
}
