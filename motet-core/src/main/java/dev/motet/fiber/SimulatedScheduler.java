package dev.motet.fiber;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A loop inside a simulation. It has no carrier, queue or timers of its own, and hands all that to its {@link
 * SimulatedRun}. Until a simulation loads this class, the JIT sees one kind of scheduler and calls it directly.
 *
 * <p>Its poller is always told that it may wait for ever, and must do so in a {@link Waiter}.
 */
final class SimulatedScheduler extends Scheduler {
    final Object machine;
    private final SimulatedRun run;
    private @Nullable Waiter<@Nullable Void> stopper;
    private boolean stopAsked;
    private boolean stopped;

    SimulatedScheduler(String name, SimulatedRun run, Object machine) {
        super(name, run.driver);
        this.run = run;
        this.machine = machine;
    }

    @Override
    Thread newThread(Strand strand, Runnable task) {
        return run.newThread(strand, task);
    }

    @Override
    void startHelper(Runnable task) {
        run.startThread("helper", machine, task);
    }

    @Override
    int budget() {
        return run.temperament.budget();
    }

    @Override
    boolean attach(PollerStrand polling) {
        if (stopAsked || !super.attach(polling)) {
            return false;
        }
        resume(polling);
        submit(polling);
        return true;
    }

    /** Ends a rest of the poller, which the caller then runs. */
    void resume(PollerStrand polling) {
        polling.call(Long.MAX_VALUE, stopAsked);
    }

    @Override
    void stop() {
        if (beginStop() && run.isCurrent()) {
            Waiter<@Nullable Void> waiter = new Waiter<>("a loop to stop");
            stopper = waiter;
            Fibers.shield(() -> waiter.await());
        }
        stopped = true;
    }

    /** Tells the poller to close, and returns whether it has yet to. */
    boolean beginStop() {
        stopAsked = true;
        PollerStrand polling = poller;
        if (polling == null || polling.isClosed()) {
            return false;
        }
        polling.poller.wakeUp();
        return true;
    }

    void pollerEnded() {
        if (stopper != null) {
            stopper.wake(null);
        }
    }

    static SimulatedScheduler of(Strand strand) {
        return (SimulatedScheduler) Objects.requireNonNull(strand.loop).scheduler;
    }

    @Override
    boolean hasEnded() {
        return stopped || run.isOver();
    }

    @Override
    boolean isCurrent() {
        return run.isCurrent();
    }

    @Override
    void submit(Strand strand) {
        run.submit(strand, this);
    }

    @Override
    boolean renewsTurn(Strand strand) {
        return false;
    }

    @Override
    void requeue(Strand strand, boolean first) {} // there is no order to change

    @Override
    void arm(Timer timer, long deadline) {
        run.timers.arm(timer, deadline);
    }

    @Override
    void disarm(Timer timer) {
        run.timers.disarm(timer);
    }

    @Override
    void wake() {} // the carrier never sleeps

    @Override
    @Nullable
    Strand running() {
        return run.running();
    }
}
