package dev.motet.fiber;

import dev.motet.internal.Throwables;
import dev.motet.kernel.Context;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.FiberErrors;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.KernelLog;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.Watcher;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@link Fibers#firstSuccess}. The fibers that run its blocks, the <i>runners</i>, report to it from their
 * own threads as they end.
 */
final class FirstSuccess<T extends @Nullable Object> {
    /** A value that a block returned. A runner that was stopped from outside ends without one. */
    private record Value<T extends @Nullable Object>(T value) {}

    /** Woken with the first value, or with null when the last runner has ended without one. */
    private final Wait<@Nullable Value<T>> decided = new Wait<>("the first of several blocks to succeed");

    private final AtomicInteger running;

    /** The failures, in order, except those of runners that this call had begun to terminate. */
    private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();

    private FirstSuccess(int runners) {
        running = new AtomicInteger(runners);
    }

    static <T extends @Nullable Object> T of(List<? extends Block<? extends T, ?>> blocks) {
        if (blocks.isEmpty()) {
            throw new IllegalArgumentException("firstSuccess of no blocks can never succeed. Pass at least one.");
        }
        Strand caller = Strand.current();
        caller.requireFiber("firstSuccess");
        Fibers.checkpoint();
        return new FirstSuccess<T>(blocks.size()).run(caller, blocks);
    }

    private T run(Strand caller, List<? extends Block<? extends T, ?>> blocks) {
        List<FiberStrand<?>> runners = new ArrayList<>(blocks.size());
        Value<T> winner;
        try {
            winner = Fibers.<@Nullable Value<T>, RuntimeException>enclose(() -> {
                blocks.forEach(block -> runners.add(start(caller, block)));
                return decided.await();
            });
            if (winner == null) {
                runners.forEach(runner -> EscapeScope.follow(runner, caller));
            }
        } catch (Throwable cancelled) {
            logFailures();
            throw cancelled;
        }
        if (winner == null) {
            throw Throwables.rethrow(allFailed());
        }
        logFailures();
        return winner.value;
    }

    private FiberStrand<?> start(Strand caller, Block<? extends T, ?> block) {
        Objects.requireNonNull(block, "block");
        Preemption.forbid(caller);
        FiberStrand<@Nullable Value<T>> runner =
                new FiberStrand<>(caller.scheduler, Context.capture(caller), () -> new Value<T>(block.run()));
        runner.watchFromTheStart(new Watcher(runner, caller.fiber) {
            @Override
            public boolean ended() {
                report(runner);
                return true;
            }
        });
        runner.start(Objects.requireNonNull(Scope.owner(caller)).nursery());
        return runner;
    }

    private void report(FiberStrand<@Nullable Value<T>> runner) {
        try {
            Throwable failure = runner.failure();
            if (failure != null && (decided.isPending() || !runner.root.isCancelled())) {
                failures.add(failure);
            } else if (failure != null) {
                KernelLog.log(
                        Level.WARNING, "A block of firstSuccess failed as it was being cancelled: ", runner, failure);
            } else if (runner.result() != null) {
                decided.wake(runner.result());
            }
        } finally {
            if (running.decrementAndGet() == 0) {
                decided.wake(null);
            }
        }
    }

    private Throwable allFailed() {
        Throwable first = failures.peek();
        if (first == null) {
            return new CancellationException("Every fiber of firstSuccess was stopped, so there is no result.");
        }
        Throwable error = FiberErrors.unchecked(first);
        Throwables.attach(error, List.copyOf(failures));
        return error;
    }

    /**
     * Logs the failures. This call expects some blocks to throw, so the level is DEBUG, except for an {@code Error},
     * which is a bug.
     */
    private void logFailures() {
        for (Throwable failure : failures) {
            KernelLog.log(
                    failure instanceof Error ? Level.WARNING : Level.DEBUG,
                    "A block of firstSuccess failed",
                    "",
                    failure);
        }
    }
}
