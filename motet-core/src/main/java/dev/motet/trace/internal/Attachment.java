package dev.motet.trace.internal;

import dev.motet.fiber.Fiber;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One client's control of this JVM's loops, from {@code attach} until it disconnects. Invariant: once {@link #end} has
 * returned, nothing is stopped for its sake. So a breakpoint takes effect under the guard, and only if {@code ended} is
 * not set.
 */
public final class Attachment {
    private static final AtomicReference<@Nullable Attachment> CURRENT = new AtomicReference<>();

    /** A fiber at a breakpoint that has no loop to pause. */
    private record Stop(Fiber<?> fiber, CompletableFuture<@Nullable Void> resumed) {}

    static {
        Classes.initialise(LoopStepper.class);
    }

    private final Guard guard = new Guard();
    private final List<Stop> stops = new ArrayList<>();
    private boolean ended;

    private Attachment() {}

    static Attachment begin() throws Refusal {
        Attachment attachment = new Attachment();
        if (!CURRENT.compareAndSet(null, attachment)) {
            throw new Refusal("Another inspector is attached. Quit that one first; a dump needs no attachment.");
        }
        return attachment;
    }

    public static void breakpoint() {
        Attachment attachment = CURRENT.get();
        if (attachment != null && Simulator.current() == null && Fiber.current().isPresent()) {
            attachment.stop(Fiber.current().orElseThrow());
        }
    }

    private void stop(Fiber<?> caller) {
        Optional<LoopStepper> loop = Strand.current().scheduler instanceof CarrierScheduler own
                ? Optional.of(LoopStepper.of(own))
                : Optional.empty();
        Stop stop = new Stop(caller, new CompletableFuture<>());
        guard.lock();
        try {
            if (ended) {
                return;
            }
            loop.ifPresentOrElse(LoopStepper::pauseAtCaller, () -> stops.add(stop));
        } finally {
            guard.unlock();
        }
        if (loop.isPresent()) {
            Strand.current().yieldTurn();
        } else {
            stop.resumed.join();
        }
    }

    /** The fibers at a breakpoint that have no loop. */
    List<Fiber<?>> stopped() {
        guard.lock();
        try {
            return stops.stream().<Fiber<?>>map(Stop::fiber).toList();
        } finally {
            guard.unlock();
        }
    }

    void resumeStopped() {
        List<Stop> leaving;
        guard.lock();
        try {
            leaving = List.copyOf(stops);
            stops.clear();
        } finally {
            guard.unlock();
        }
        leaving.forEach(stop -> stop.resumed.complete(null));
    }

    /** Lets everything run again. */
    void end() {
        guard.lock();
        ended = true;
        guard.unlock();
        resumeStopped();
        for (CarrierScheduler loop : LoopRegistry.loops()) {
            LoopStepper.of(loop).lockTo(null);
            LoopStepper.of(loop).resume();
        }
        CURRENT.set(null);
    }
}
