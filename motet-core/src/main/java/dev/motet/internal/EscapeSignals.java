package dev.motet.internal;

import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/**
 * The signals with which an escaping handler has left another thread than its run's. From a child fiber such an escape
 * cancels that fiber, so nothing else tells it from a cancellation. Safe from any thread.
 */
public final class EscapeSignals {
    private static final Guard GUARD = new Guard();
    private static final Set<Throwable> SIGNALS = Collections.newSetFromMap(new WeakHashMap<>());

    private EscapeSignals() {}

    public static void add(Throwable signal) {
        GUARD.lock();
        try {
            SIGNALS.add(signal);
        } finally {
            GUARD.unlock();
        }
    }

    public static boolean contains(Throwable signal) {
        GUARD.lock();
        try {
            return SIGNALS.contains(signal);
        } finally {
            GUARD.unlock();
        }
    }
}
