package dev.motet.supervise;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Outcome;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Durations;
import dev.motet.kernel.Context;
import dev.motet.supervise.Supervisor.Limit;
import dev.motet.supervise.Supervisor.Strategy;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One run of a {@link Supervisor}. Only its fiber touches this; everyone else posts a {@link Notice}. It never sleeps
 * through a back-off, so one child's delay holds up only those that depend on it.
 */
final class Supervision implements AutoCloseable {
    private static final Comparator<ChildSlot> IN_ORDER = Comparator.comparingLong(slot -> slot.position);

    private final Supervisor supervisor;
    private final boolean isBranch;
    private final NavigableSet<ChildSlot> slots = new TreeSet<>(IN_ORDER);

    /** Those of the slots that are not ready: yet to be started, or starting. */
    private final NavigableSet<ChildSlot> unready = new TreeSet<>(IN_ORDER);

    /** When each restart within the limit's period was called for. */
    private final ArrayDeque<Long> restarts = new ArrayDeque<>();

    private long positions;

    Supervision(Supervisor supervisor, boolean isBranch) {
        this.supervisor = supervisor;
        this.isBranch = isBranch;
    }

    void run(Runnable ready) {
        Context own = Handles.captureContext();
        supervisor.children.forEach(child -> add(child, own));
        supervisor.notices.drain().forEach(this::handle);
        while (!unready.isEmpty()) {
            step();
        }
        ready.run();
        while (true) {
            step();
        }
    }

    private void step() {
        Fibers.checkpoint();
        Duration untilNext = startThoseDue();
        if (untilNext == null) {
            handle(supervisor.notices.receive());
        } else {
            Fibers.moveOnAfter(untilNext, () -> supervisor.notices.receive()).ifPresent(this::handle);
        }
    }

    /**
     * Starts the children whose time has come. Returns the time until the next is due, or null if none waits only for
     * time to pass.
     */
    private @Nullable Duration startThoseDue() {
        long now = Fibers.nanoTime();
        long soonest = Long.MAX_VALUE;
        for (ChildSlot slot : unready) {
            if (!slot.isStarted() && slot.since - now <= 0) {
                slot.start(supervisor.notices);
            } else if (!slot.isStarted()) {
                soonest = Math.min(soonest, slot.since - now);
            }
            if (supervisor.strategy != Strategy.ONE_FOR_ONE || !slot.wasEverReady) {
                break;
            }
        }
        return soonest == Long.MAX_VALUE ? null : Duration.ofNanos(soonest);
    }

    private void handle(Notice notice) {
        switch (notice) {
            case Notice.Added(Child child, Context context) -> add(child, context);
            case Notice.Removed(Child child) -> {
                List<ChildSlot> leaving =
                        slots.stream().filter(slot -> slot.child == child).toList();
                stop(leaving);
                leaving.forEach(this::forget);
            }
            case Notice.Ready(ChildSlot slot, int run) -> {
                if (slot.run == run) {
                    slot.wasEverReady = true;
                    unready.remove(slot);
                }
            }
            case Notice.Exited exit -> {
                report(exit);
                if (exit.slot().run == exit.run()) {
                    ended(exit.slot(), exit.outcome() instanceof Outcome.Failure<?> failed ? failed.error() : null);
                }
            }
        }
    }

    private void add(Child child, Context context) {
        ChildSlot slot = new ChildSlot(child, context, positions++, Fibers.nanoTime());
        Reservations.reserve(child);
        slots.add(slot);
        unready.add(slot);
    }

    private void forget(ChildSlot slot) {
        slot.run++;
        slots.remove(slot);
        unready.remove(slot);
        Reservations.release(slot.child);
    }

    private void report(Notice.Exited exit) {
        BiConsumer<? super Child, ? super Outcome<?>> onExit = supervisor.onExit;
        if (onExit != null) {
            onExit.accept(exit.slot().child, exit.outcome());
        }
        if (exit.outcome() instanceof Outcome.Failure<?> failed) {
            supervisor.onError.accept(exit.slot().child, failed.error());
        }
    }

    private void ended(ChildSlot slot, @Nullable Throwable failure) {
        Restart restart = slot.child.restart;
        if (restart == Restart.NEVER || (restart == Restart.ON_ERROR && failure == null)) {
            forget(slot);
            return;
        }
        countRestart(slot, failure);
        List<ChildSlot> group = switch (supervisor.strategy) {
            case ONE_FOR_ONE -> List.of(slot);
            case ONE_FOR_ALL -> List.copyOf(slots);
            case REST_FOR_ONE -> List.copyOf(slots.tailSet(slot, true));
        };
        stop(group);
        long due = Fibers.nanoTime() + Durations.nanos(supervisor.backoff.delay(slot.restartsInARow));
        for (ChildSlot member : group) {
            if (member.isStarted() && member.child.restart == Restart.NEVER) {
                forget(member);
            } else {
                member.reset(due);
                unready.add(member);
            }
        }
    }

    private void countRestart(ChildSlot slot, @Nullable Throwable failure) {
        Limit limit = supervisor.limit;
        long period = limit.period().toNanos();
        long now = Fibers.nanoTime();
        while (!restarts.isEmpty() && now - restarts.getFirst() >= period) {
            restarts.removeFirst();
        }
        if (restarts.size() >= limit.restarts()) {
            throw new RestartLimitException(
                    slot.child + (failure == null ? " ended" : " failed") + ", and its supervisor has used up its "
                            + limit.restarts() + " restarts in " + limit.period()
                            + ". Fix the cause, or raise the limit or the back-off.",
                    failure);
        }
        restarts.addLast(now);
        slot.restartsInARow =
                now - slot.since >= period ? 1 : Math.clamp(slot.restartsInARow + 1L, 1, Integer.MAX_VALUE);
    }

    private static void stop(List<ChildSlot> group) {
        group.reversed().forEach(ChildSlot::stop);
        group.forEach(ChildSlot::awaitEnd);
    }

    /** Stops the children, reports their ends, and leaves requests that came too late for the next run. */
    @Override
    public void close() {
        Fibers.shield(() -> {
            List<ChildSlot> all = List.copyOf(slots);
            stop(all);
            // Whether a branch's own children run again is for the supervisor above, which releases them if not.
            Set<Child> mayReturn = isBranch ? Set.copyOf(supervisor.children) : Set.of();
            for (ChildSlot slot : all) {
                if (mayReturn.contains(slot.child)) {
                    slot.run++; // or a late ready would pass for that of the next run's slot
                } else {
                    forget(slot);
                }
            }
            List<Notice> late = supervisor.notices.drain();
            for (Notice notice : late.reversed()) {
                if (notice instanceof Notice.Added
                        || (notice instanceof Notice.Removed(Child child)
                                && late.stream()
                                        .anyMatch(other ->
                                                other instanceof Notice.Added added && added.child() == child))) {
                    supervisor.notices.sendFirst(notice);
                }
            }
            for (Notice notice : late) {
                if (notice instanceof Notice.Exited exit) {
                    report(exit);
                }
            }
        });
    }
}
