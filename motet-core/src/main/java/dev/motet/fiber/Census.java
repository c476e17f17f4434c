package dev.motet.fiber;

import dev.motet.internal.Insight;
import dev.motet.internal.LoopControl;
import dev.motet.internal.Simulator;
import dev.motet.trace.FiberDump;
import dev.motet.trace.LoopStatistics;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Knows the loops and fiber trees of this JVM, and answers for the kernel to {@code dev.motet.trace}. */
final class Census implements Insight {
    static final Roll<Loop> LOOPS = new Roll<>();
    private static final Roll<Fiber<?>> ROOTS = new Roll<>();

    /** Lists a main fiber from before its start to its end. The first starts what the JVM's properties ask for. */
    static void enrol(Fiber<?> main) {
        if (Simulator.current() != null) {
            return;
        }
        Insight.startUp();
        ROOTS.add(main);
        main.life.watch(new Watcher(main, null) {
            @Override
            boolean ended() {
                ROOTS.remove(main);
                return false;
            }
        });
    }

    @Override
    public List<Loop> loops() {
        return LOOPS.list();
    }

    @Override
    public List<Fiber<?>> roots() {
        return ROOTS.list();
    }

    @Override
    public LoopStatistics statistics(Loop loop) {
        return loop.scheduler.statistics();
    }

    @Override
    public LoopControl control(Loop loop) {
        return loop.scheduler.brake;
    }

    @Override
    public Optional<Loop> loopOf(Fiber<?> fiber) {
        return Optional.ofNullable(fiber.life.loop);
    }

    @Override
    public List<FiberDump.Entry> survey(List<Fiber<?>> roots, boolean deep, boolean withStacks) {
        return Survey.of(roots, deep, withStacks);
    }

    @Override
    public List<StackTraceElement> visible(StackTraceElement[] frames) {
        return StackTraces.ofWait(frames);
    }

    @Override
    public void yieldTurn() {
        Strand.current().yieldTurn();
    }

    @Override
    public void runWhenIdle(Runnable action) {
        Objects.requireNonNull(Strand.current().loop).scheduler.idleWatch.serve(action);
    }
}
