package dev.motet.fiber;

import static java.lang.System.nanoTime;

import dev.motet.internal.Flight;
import dev.motet.internal.Probes;
import dev.motet.internal.ThreadState;
import dev.motet.trace.TraceEvent;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Turns what the kernel does into trace events. Every call is behind {@link Probes#isOn}; none waits or switches.
 *
 * <p>A loop sees each turn begin and end, stock blocking calls included. The JDK's scheduler tells nothing, so off a
 * loop the events come from Motet's own waits instead.
 */
final class Hooks {
    static final String TURN = "its turn";
    static final String STOCK_CALL = "a stock blocking call";

    private Hooks() {}

    static void spun(Fiber<?> fiber) {
        if (Probes.isRecording()) {
            Flight.spun(fiber);
        }
        if (Probes.hasSinks()) {
            Probes.emit(new TraceEvent.Spun(nanoTime(), fiber, fiber.parent()));
            scheduled(fiber);
        }
    }

    static void ended(Fiber<?> fiber, Outcome<?> outcome) {
        if (Probes.isRecording()) {
            Flight.ended(fiber, outcome);
        }
        if (Probes.hasSinks()) {
            Probes.emit(new TraceEvent.Terminated(nanoTime(), fiber, outcome));
        }
    }

    static void io(Waiter<?> waiter, boolean over) {
        Fiber<?> fiber = traced(waiter.strand);
        if (fiber != null) {
            Probes.emit(
                    over
                            ? new TraceEvent.IoCompleted(nanoTime(), fiber, waiter.toString(), waiter.isAborted())
                            : new TraceEvent.IoSubmitted(nanoTime(), fiber, waiter.toString()));
        }
    }

    // On a loop. These run on the bare carrier.

    static void queued(Strand strand) {
        Fiber<?> fiber = traced(strand);
        if (fiber != null && strand.loop != null) {
            scheduled(fiber);
        }
    }

    static void turnBegins(Strand strand) {
        Fiber<?> fiber = traced(strand);
        if (fiber != null && strand.loop != null) {
            Probes.emit(new TraceEvent.Unblocked(nanoTime(), fiber, Optional.ofNullable(strand.loop)));
        }
    }

    static void turnEnded(Strand strand) {
        Fiber<?> fiber = traced(strand);
        if (fiber == null || strand.loop == null) {
            return;
        }
        Waiter<?> waiter = strand.waiter();
        Thread.State state = strand.thread().getState();
        boolean parked = state != Thread.State.RUNNABLE && state != Thread.State.TERMINATED;
        String reason = waiter != null ? waiter.toString() : parked && !strand.waitsForTurn() ? STOCK_CALL : TURN;
        // Reading the stack of a thread that is queued would queue it a second time.
        Probes.emit(
                new TraceEvent.Blocked(nanoTime(), fiber, reason), parked ? strand.thread() : Thread.currentThread());
    }

    static void poll(@Nullable Loop loop, boolean over) {
        if (loop != null && Probes.hasSinks()) {
            Probes.emit(
                    over ? new TraceEvent.PollEnded(nanoTime(), loop) : new TraceEvent.PollStarted(nanoTime(), loop));
        }
    }

    // Off a loop.

    static void woken(Waiter<?> waiter) {
        Fiber<?> fiber = tracedOffLoop(waiter.strand);
        if (fiber != null && waiter.coroutine() == null) {
            scheduled(fiber);
        }
    }

    static void yields(Strand strand) {
        Fiber<?> fiber = tracedOffLoop(strand);
        if (fiber != null) {
            Probes.emit(new TraceEvent.Scheduled(nanoTime(), fiber, Optional.empty()));
            Probes.emit(new TraceEvent.Blocked(nanoTime(), fiber, TURN));
        }
    }

    static void goesOn(Strand strand) {
        Fiber<?> fiber = tracedOffLoop(strand);
        if (fiber != null) {
            Probes.emit(new TraceEvent.Unblocked(nanoTime(), fiber, Optional.empty()));
        }
    }

    /** In place of {@code LockSupport.park}. A fiber that waits for its own coroutine is as good as running. */
    static void park(Waiter<?> waiter) {
        Fiber<?> fiber = waiter.strand.fiber;
        if (fiber == null || waiter.coroutine() != null) {
            LockSupport.park(waiter);
            return;
        }
        if (tracedOffLoop(waiter.strand) != null) {
            Probes.emit(new TraceEvent.Blocked(nanoTime(), fiber, waiter.toString()));
        }
        if (Probes.isRecording()) {
            Flight.park(fiber, waiter, waiter.isForIo());
        } else {
            LockSupport.park(waiter);
        }
        goesOn(waiter.strand);
    }

    private static void scheduled(Fiber<?> fiber) {
        Probes.emit(new TraceEvent.Scheduled(nanoTime(), fiber, Optional.ofNullable(caller())));
    }

    private static @Nullable Fiber<?> caller() {
        return Thread.currentThread().isVirtual() && ThreadState.ofCurrentThread() instanceof Strand strand
                ? strand.fiber
                : null;
    }

    /** The live fiber that {@code strand} works for, if anybody listens. */
    private static @Nullable Fiber<?> traced(Strand strand) {
        Fiber<?> fiber = strand.fiber;
        return fiber != null && Probes.hasSinks() && fiber.isAlive() ? fiber : null;
    }

    private static @Nullable Fiber<?> tracedOffLoop(Strand strand) {
        return strand.loop == null ? traced(strand) : null;
    }
}
