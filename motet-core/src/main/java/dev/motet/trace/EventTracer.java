package dev.motet.trace;

import static java.lang.System.nanoTime;

import dev.motet.effect.Effect;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Outcome;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Classes;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Hooks;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Tracer;
import dev.motet.kernel.Wait;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The tracer that turns the kernel's events into {@link TraceEvent}s, for as long as there is a sink.
 *
 * <p>A loop sees each turn begin and end, ordinary blocking calls included. The JDK's scheduler tells nothing, so off a
 * loop the events come from Motet's own waits instead.
 */
final class EventTracer implements Tracer {
    /**
     * A receiver of events. It is called where they happen, which may be on a carrier itself, so it must not wait, lock
     * or call user code.
     */
    interface Sink {
        /** {@code at} is the thread whose stack shows where the event happened. */
        void offer(TraceEvent event, Thread at);
    }

    static final EventTracer INSTANCE = new EventTracer();

    /** Changed under this object's monitor, which no carrier takes. */
    private final List<Sink> sinks = new CopyOnWriteArrayList<>();

    private EventTracer() {
        Classes.initialise(Handles.class);
    }

    synchronized void add(Sink sink) {
        sinks.add(sink);
        Hooks.set(this, true);
    }

    synchronized void remove(Sink sink) {
        sinks.remove(sink);
        Hooks.set(this, !sinks.isEmpty());
    }

    private void emit(TraceEvent event) {
        emit(event, Thread.currentThread());
    }

    private void emit(TraceEvent event, Thread at) {
        for (Sink sink : sinks) {
            sink.offer(event, at);
        }
    }

    @Override
    public boolean seesEveryTurn() {
        return true;
    }

    @Override
    public void spun(FiberStrand<?> strand) {
        Fiber<?> fiber = Handles.fiberOf(strand);
        emit(new TraceEvent.Spun(nanoTime(), fiber, fiber.parent()));
        scheduled(fiber);
    }

    @Override
    public void ended(FiberStrand<?> strand, Outcome<?> outcome) {
        emit(new TraceEvent.Terminated(nanoTime(), Handles.fiberOf(strand), outcome));
    }

    @Override
    public void ioBegins(Wait<?> wait) {
        Fiber<?> fiber = liveFiber(wait.strand);
        if (fiber != null) {
            emit(new TraceEvent.IoSubmitted(nanoTime(), fiber, wait.toString()));
        }
    }

    @Override
    public void ioEnded(Wait<?> wait) {
        Fiber<?> fiber = liveFiber(wait.strand);
        if (fiber != null) {
            emit(new TraceEvent.IoCompleted(nanoTime(), fiber, wait.toString(), wait.isAborted()));
        }
    }

    @Override
    public void performed(Object effect) {
        emit(new TraceEvent.Performed(nanoTime(), Fiber.current(), (Effect<?>) effect));
    }

    @Override
    public void queued(Strand strand) {
        Fiber<?> fiber = liveFiber(strand);
        if (fiber != null && strand.scheduler != null) {
            scheduled(fiber);
        }
    }

    @Override
    public void turnBegins(Strand strand) {
        Fiber<?> fiber = liveFiber(strand);
        Scheduler loop = strand.scheduler;
        if (fiber != null && loop != null) {
            emit(new TraceEvent.Unblocked(nanoTime(), fiber, Optional.of(Handles.loopOf(loop))));
        }
    }

    @Override
    public void turnEnded(Strand strand) {
        Fiber<?> fiber = liveFiber(strand);
        if (fiber == null || strand.scheduler == null) {
            return;
        }
        Wait<?> wait = strand.currentWait();
        Thread.State state = strand.thread().getState();
        boolean parked = state != Thread.State.RUNNABLE && state != Thread.State.TERMINATED;
        String reason = wait != null ? wait.toString() : parked && !strand.waitsForTurn() ? ORDINARY_CALL : TURN;
        // Reading the stack of a thread that is queued would queue it a second time.
        emit(new TraceEvent.Blocked(nanoTime(), fiber, reason), parked ? strand.thread() : Thread.currentThread());
    }

    @Override
    public void pollBegins(Scheduler loop) {
        emit(new TraceEvent.PollStarted(nanoTime(), Handles.loopOf(loop)));
    }

    @Override
    public void pollEnded(Scheduler loop) {
        emit(new TraceEvent.PollEnded(nanoTime(), Handles.loopOf(loop)));
    }

    @Override
    public void woken(Wait<?> wait) {
        Fiber<?> fiber = liveFiberOffLoop(wait.strand);
        if (fiber != null && wait.coroutine() == null) {
            scheduled(fiber);
        }
    }

    @Override
    public void yields(Strand strand) {
        Fiber<?> fiber = liveFiberOffLoop(strand);
        if (fiber != null) {
            emit(new TraceEvent.Scheduled(nanoTime(), fiber, Optional.empty()));
            emit(new TraceEvent.Blocked(nanoTime(), fiber, TURN));
        }
    }

    @Override
    public void goesOn(Strand strand) {
        Fiber<?> fiber = liveFiberOffLoop(strand);
        if (fiber != null) {
            emit(new TraceEvent.Unblocked(nanoTime(), fiber, Optional.empty()));
        }
    }

    /** Reports a wait off a loop. A fiber that waits for its own coroutine counts as running. */
    @Override
    public @Nullable Runnable parks(Wait<?> wait) {
        Fiber<?> fiber = liveFiberOffLoop(wait.strand);
        if (fiber == null || wait.coroutine() != null) {
            return null;
        }
        emit(new TraceEvent.Blocked(nanoTime(), fiber, wait.toString()));
        return () -> goesOn(wait.strand);
    }

    private void scheduled(Fiber<?> fiber) {
        Optional<Fiber<?>> by = Thread.currentThread().isVirtual() ? Fiber.current() : Optional.empty();
        emit(new TraceEvent.Scheduled(nanoTime(), fiber, by));
    }

    private static @Nullable Fiber<?> liveFiber(Strand strand) {
        FiberStrand<?> fiber = strand.fiber;
        return fiber != null && fiber.isAlive() ? Handles.fiberOf(fiber) : null;
    }

    private static @Nullable Fiber<?> liveFiberOffLoop(Strand strand) {
        return strand.scheduler == null ? liveFiber(strand) : null;
    }
}
