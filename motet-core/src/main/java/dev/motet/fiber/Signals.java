package dev.motet.fiber;

import dev.motet.internal.Guard;
import dev.motet.kernel.Wait;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import org.jspecify.annotations.Nullable;

/**
 * A trap for operating-system signals, named without "SIG". While it is open they lose their usual effect, such as
 * ending the process, and wait to be taken by {@link #next}.
 *
 * {@snippet :
 * try (Signals signals = Signals.trap("HUP", "TERM")) {
 *     while (signals.next().equals("HUP")) reload();
 * }
 * }
 *
 * <p>Every open trap of a signal gets it. A signal that arrives again before it is taken counts once. A signal that was
 * set to be ignored when the process started, as by {@code nohup}, may never arrive. Safe from any fiber or thread.
 */
public final class Signals implements AutoCloseable {
    private final Map<String, Runnable> listeners = new LinkedHashMap<>();

    /** Covers the fields below it. At most one of the two sets has members. */
    private final Guard guard = new Guard();

    private final SequencedSet<String> arrived = new LinkedHashSet<>();

    /** The waits in {@link #next}. {@link #close} wakes them with null. */
    private final SequencedSet<Wait<@Nullable String>> takers = new LinkedHashSet<>();

    private boolean closed;

    private Signals(String[] names) {
        for (String name : names) {
            listeners.put(name, () -> deliver(name));
        }
    }

    /**
     * Traps the named signals until {@link #close}.
     *
     * @throws IllegalArgumentException if there is no name, or one that cannot be trapped here; nothing is trapped then
     */
    public static Signals trap(String... names) {
        if (names.length == 0) {
            throw new IllegalArgumentException("A trap for no signals would wait for ever. Name one, such as TERM.");
        }
        Signals trap = new Signals(names);
        try {
            trap.listeners.forEach(SignalHandlers::add);
        } catch (RuntimeException e) {
            trap.close();
            throw e;
        }
        return trap;
    }

    /** Traps the named signals until the first arrives or the wait is cancelled, and returns its name. */
    public static String await(String... names) {
        try (Signals trap = trap(names)) {
            return trap.next();
        }
    }

    /**
     * Waits for a signal and returns its name. A cancelled wait takes none.
     *
     * @throws IllegalStateException if the trap is closed, before or during the wait
     */
    public String next() {
        Fibers.checkpoint();
        Wait<@Nullable String> taker = new Wait<>("a signal");
        guard.lock();
        if (closed || !arrived.isEmpty()) {
            taker.claim(closed ? null : arrived.removeFirst());
        } else {
            takers.add(taker);
        }
        guard.unlock();
        try {
            String name = taker.await();
            if (name == null) {
                throw new IllegalStateException("This trap is closed. Keep it open for as long as you take signals.");
            }
            return name;
        } finally {
            guard.lock();
            takers.remove(taker);
            guard.unlock();
        }
    }

    private void deliver(String name) {
        guard.lock();
        while (!takers.isEmpty()) {
            Wait<@Nullable String> taker = takers.removeFirst();
            if (taker.claim(name)) {
                guard.unlock();
                taker.release();
                return;
            }
        }
        arrived.add(name);
        guard.unlock();
    }

    /** Gives each signal its former effect back, unless another trap holds it. Those not yet taken are dropped. */
    @Override
    public void close() {
        List<Wait<@Nullable String>> stranded;
        guard.lock();
        try {
            stranded = List.copyOf(takers);
            closed = true;
        } finally {
            guard.unlock();
        }
        listeners.forEach(SignalHandlers::remove);
        for (Wait<@Nullable String> taker : stranded) {
            taker.wake(null);
        }
    }
}
