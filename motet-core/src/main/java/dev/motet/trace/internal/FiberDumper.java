package dev.motet.trace.internal;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.LoopTime;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Timer;
import dev.motet.kernel.Tracer;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * One walk over fiber trees, from any thread and while they run. Fibers store little for the sake of dumps, so
 * deadlines are found by going through the timers, and a fiber's coroutines by following its waits.
 */
public final class FiberDumper {
    private record Visit(FiberStrand<?> fiber, long parent, int depth) {}

    private final boolean withStacks;
    private final Set<Scheduler> schedulers = new HashSet<>();

    /** The time left to each {@link Wait} and {@link Scope} that has a timer on one of those. */
    private final IdentityHashMap<Object, Duration> timeLeft = new IdentityHashMap<>();

    private FiberDumper(boolean withStacks) {
        this.withStacks = withStacks;
    }

    /** The live fibers of these trees, each before its children. With {@code deep} false, only the roots. */
    public static List<FiberSnapshot> of(List<FiberStrand<?>> roots, boolean deep, boolean withStacks) {
        FiberDumper dumper = new FiberDumper(withStacks);
        List<FiberSnapshot> entries = new ArrayList<>();
        Set<FiberStrand<?>> seen = Collections.newSetFromMap(new IdentityHashMap<>()); // one may move as we walk
        Deque<Visit> due = new ArrayDeque<>();
        for (FiberStrand<?> root : roots) {
            FiberStrand<?> parent = root.parent();
            due.add(new Visit(root, parent == null ? 0 : parent.thread().threadId(), 0));
        }
        for (Visit visit; (visit = due.poll()) != null; ) {
            if (visit.fiber.isAlive() && seen.add(visit.fiber)) {
                List<Strand> strands = strandsOf(visit.fiber);
                entries.add(dumper.describe(visit, strands));
                if (deep) {
                    addChildren(visit, strands, due);
                }
            }
        }
        if (withStacks) {
            for (Scheduler scheduler : dumper.schedulers) {
                if (scheduler instanceof CarrierScheduler loop) {
                    LoopStepper.of(loop).tidy();
                }
            }
        }
        return entries;
    }

    /** The coroutines that {@code fiber} is in, innermost first, and then its own strand. */
    private static List<Strand> strandsOf(FiberStrand<?> fiber) {
        List<Strand> strands = new ArrayList<>(1);
        for (Strand strand = fiber; strand != null && !strands.contains(strand); ) {
            strands.addFirst(strand);
            CoroutineStrand inner = strand.callee();
            strand = inner != null && inner.hasThread() ? inner : null;
        }
        return strands;
    }

    private static void addChildren(Visit visit, List<Strand> strands, Deque<Visit> due) {
        for (Strand strand : strands) {
            for (Scope scope = strand.top; scope != null; scope = scope.outer) {
                for (FiberStrand<?> child : scope.children().reversed()) {
                    due.addFirst(new Visit(child, visit.fiber.thread().threadId(), visit.depth + 1));
                }
            }
        }
    }

    private FiberSnapshot describe(Visit visit, List<Strand> strands) {
        Strand active = strands.getFirst();
        readTimers(active.timekeeper());
        Wait<?> wait = active.currentWait();
        Fiber.State state = Fiber.State.valueOf(active.state().name());
        boolean waiting = state == Fiber.State.WAITING;
        Duration timeout = null;
        boolean cancelled = false;
        for (Scope scope : exposedScopes(strands)) {
            Duration left = scope.kind == Scope.Kind.LIMIT ? timeLeft.get(scope) : null;
            timeout = left != null && (timeout == null || left.compareTo(timeout) < 0) ? left : timeout;
            cancelled |= scope.isCancelled();
        }
        LoopTime time = visit.fiber.loopTime;
        return new FiberSnapshot(
                Handles.fiberOf(visit.fiber),
                visit.parent,
                visit.depth,
                visit.fiber.name(),
                Optional.ofNullable(active.scheduler).map(Scheduler::toString),
                state,
                waiting ? Optional.of(wait != null ? wait.toString() : Tracer.ORDINARY_CALL) : Optional.empty(),
                waiting ? Blockage.of(active, wait) : Blockage.NONE,
                waiting ? active.timeWaited() : Optional.empty(),
                Optional.ofNullable(waiting && wait != null ? timeLeft.get(wait) : null),
                Optional.ofNullable(timeout),
                cancelled,
                Duration.ofNanos(time == null ? 0 : time.totalNanos()),
                Duration.ofNanos(time == null ? 0 : time.longestTurnNanos()),
                withStacks ? stackOf(strands) : List.of());
    }

    private void readTimers(Scheduler scheduler) {
        if (schedulers.add(scheduler)) {
            List<Timer> armed = scheduler.armedTimers();
            long now = scheduler.now();
            for (Timer timer : armed) {
                Object subject = timer.subject();
                if (subject != null) {
                    timeLeft.put(subject, Duration.ofNanos(Math.max(0, timer.deadline - now)));
                }
            }
        }
    }

    /** The scopes whose cancellation would reach the fiber where it is: those with no shield inside them. */
    private static List<Scope> exposedScopes(List<Strand> strands) {
        List<Scope> scopes = new ArrayList<>(2);
        for (Strand strand : strands) {
            for (Scope scope = strand.top; scope != null; scope = scope.outer) {
                if (scope.kind == Scope.Kind.SHIELD) {
                    return scopes;
                }
                scopes.add(scope);
            }
        }
        return scopes;
    }

    private static List<StackTraceElement> stackOf(List<Strand> strands) {
        List<StackTraceElement> frames = new ArrayList<>();
        strands.forEach(
                strand -> frames.addAll(FiberErrors.ofWait(strand.thread().getStackTrace())));
        return frames;
    }
}
