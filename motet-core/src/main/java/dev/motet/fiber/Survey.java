package dev.motet.fiber;

import dev.motet.internal.Sighting;
import dev.motet.trace.FiberDump;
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
 * One walk over fiber trees, from any thread and while they run. A fiber keeps nothing for its sake: deadlines are found
 * by going through the timers, and a fiber's coroutines by following its waits.
 */
final class Survey {
    private record Visit(Fiber<?> fiber, long parent, int depth) {}

    private final boolean withStacks;
    private final Set<Scheduler> schedulers = new HashSet<>();

    /** The time left to each {@link Waiter} and {@link Scope} that has a timer on one of those. */
    private final IdentityHashMap<Object, Duration> timeLeft = new IdentityHashMap<>();

    private Survey(boolean withStacks) {
        this.withStacks = withStacks;
    }

    /** The live fibers of these trees, each before its children. With {@code deep} false, only the roots. */
    static List<FiberDump.Entry> of(List<Fiber<?>> roots, boolean deep, boolean withStacks) {
        Survey survey = new Survey(withStacks);
        List<FiberDump.Entry> entries = new ArrayList<>();
        Set<Fiber<?>> seen = Collections.newSetFromMap(new IdentityHashMap<>()); // one may move as we walk
        Deque<Visit> due = new ArrayDeque<>();
        roots.forEach(
                root -> due.add(new Visit(root, root.parent().map(Fiber::id).orElse(0L), 0)));
        for (Visit visit; (visit = due.poll()) != null; ) {
            if (visit.fiber.isAlive() && seen.add(visit.fiber)) {
                List<Strand> strands = strandsOf(visit.fiber);
                entries.add(survey.describe(visit, strands));
                if (deep) {
                    addChildren(visit, strands, due);
                }
            }
        }
        if (withStacks) {
            survey.schedulers.forEach(scheduler -> scheduler.brake.tidy());
        }
        return entries;
    }

    /** The coroutines that {@code fiber} is in, innermost first, and then its own strand. */
    private static List<Strand> strandsOf(Fiber<?> fiber) {
        List<Strand> strands = new ArrayList<>(1);
        for (Strand strand = fiber.life; strand != null && !strands.contains(strand); ) {
            strands.addFirst(strand);
            Waiter<?> waiter = strand.waiter();
            CoroutineStrand inner = waiter != null && waiter.isPending() ? waiter.coroutine() : null;
            strand = inner != null && inner.hasThread() ? inner : null;
        }
        return strands;
    }

    private static void addChildren(Visit visit, List<Strand> strands, Deque<Visit> due) {
        for (Strand strand : strands) {
            for (Scope scope = strand.top; scope != null; scope = scope.outer) {
                for (Fiber<?> child : scope.children().reversed()) {
                    due.addFirst(new Visit(child, visit.fiber.id(), visit.depth + 1));
                }
            }
        }
    }

    private FiberDump.Entry describe(Visit visit, List<Strand> strands) {
        Strand active = strands.getFirst();
        readTimers(active.timekeeper());
        Waiter<?> waiter = active.waiter();
        Fiber.State state = active.state();
        boolean waiting = state == Fiber.State.WAITING;
        Duration timeout = null;
        boolean cancelled = false;
        for (Scope scope : exposedScopes(strands)) {
            Duration left = scope.kind == Scope.Kind.LIMIT ? timeLeft.get(scope) : null;
            timeout = left != null && (timeout == null || left.compareTo(timeout) < 0) ? left : timeout;
            cancelled |= scope.isCancelled();
        }
        return new Sighting(
                visit.fiber,
                visit.parent,
                visit.depth,
                visit.fiber.name(),
                Optional.ofNullable(active.loop).map(Loop::toString),
                state,
                waiting ? Optional.of(waiter != null ? waiter.toString() : Hooks.STOCK_CALL) : Optional.empty(),
                Optional.ofNullable(waiting && waiter != null ? timeLeft.get(waiter) : null),
                Optional.ofNullable(timeout),
                cancelled,
                withStacks ? stackOf(strands) : List.of());
    }

    private void readTimers(Scheduler scheduler) {
        if (schedulers.add(scheduler)) {
            List<Timer> armed = scheduler.timers.list();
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
                strand -> frames.addAll(StackTraces.ofWait(strand.thread().getStackTrace())));
        return frames;
    }
}
