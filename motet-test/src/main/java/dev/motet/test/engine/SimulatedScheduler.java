package dev.motet.test.engine;

import dev.motet.kernel.PollerStrand;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Timer;
import dev.motet.kernel.Wait;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A loop inside a simulation. It has no carrier, queue or timers of its own, and hands all that to its {@link
 * SimulatedRun}.
 *
 * <p>Its poller is always told that it may wait for ever, and must do so in a {@link Wait}.
 */
final class SimulatedScheduler extends Scheduler {
    private enum Phase {
        RUNNING,
        STOPPING,
        STOPPED
    }

    final SimulatedRun run;
    final SimulatedProcess process;
    final int number;

    /** The name of its host, as events take it. */
    final List<String> hosts;

    /** Whether it was made for one thread of the JDK's own, or for the thread that checks invariants. */
    final boolean isForThread;

    boolean checksInvariants;

    /**
     * For a thread of the JDK's own: the {@code Thread} that its code sees as current (see {@link JdkThreads}), and what it
     * threw.
     */
    @Nullable
    Thread facade;

    @Nullable
    Throwable uncaught;

    /** The strand that has been stopped where it does not wait, and the others that came up for a turn meanwhile. */
    @Nullable
    SimulatedStrand holder;

    final List<SimulatedStrand> heldBack = new ArrayList<>();
    int queuedStrands;

    private @Nullable Wait<@Nullable Void> stopper;

    /** Goes through the phases in their order, and never back. */
    private Phase phase = Phase.RUNNING;

    SimulatedScheduler(int number, SimulatedRun run, SimulatedProcess process, boolean isForThread) {
        super("simulated-loop-" + number);
        this.number = number;
        this.run = run;
        this.process = process;
        this.hosts = List.of(process.toString());
        this.isForThread = isForThread;
    }

    @Override
    protected Thread newThread(Strand strand, Runnable task) {
        return run.newThread(strand, task);
    }

    @Override
    protected void startHelper(Runnable task) {
        run.startThread("helper", process, task);
    }

    @Override
    protected int budget() {
        return run.queue.budget(run.stepping == null ? 0 : run.stepping.turnBits);
    }

    @Override
    protected boolean attach(PollerStrand polling) {
        if (phase != Phase.RUNNING || !super.attach(polling)) {
            return false;
        }
        resume(polling);
        submit(polling);
        return true;
    }

    /** Ends a rest of the poller, which the caller then runs. */
    void resume(PollerStrand polling) {
        polling.call(Long.MAX_VALUE, phase != Phase.RUNNING);
    }

    @Override
    protected void stop() {
        if (beginStop() && run.isCurrent()) {
            Wait<@Nullable Void> wait = new Wait<>("a loop to stop");
            stopper = wait;
            Scope.shielded(wait::await);
        }
        phase = Phase.STOPPED;
    }

    /** Tells the poller to close, and returns whether it has yet to. */
    boolean beginStop() {
        if (phase == Phase.RUNNING) {
            phase = Phase.STOPPING;
        }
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
        return (SimulatedScheduler) Objects.requireNonNull(strand.scheduler);
    }

    @Override
    public boolean hasEnded() {
        return phase == Phase.STOPPED || run.isOver();
    }

    @Override
    public boolean isCurrent() {
        return run.isCurrent();
    }

    @Override
    public void submit(Strand strand) {
        run.submit(strand, this);
    }

    @Override
    public long now() {
        return run.now();
    }

    @Override
    public double random() {
        return process.data.nextDouble();
    }

    @Override
    public List<Timer> armedTimers() {
        return run.timers.list();
    }

    @Override
    protected void fail(Throwable error) {
        run.fail(new Verdict(Verdict.Kind.ERROR, "A fiber could not be ended: " + error, error));
    }

    @Override
    public void arm(Timer timer, long deadline) {
        run.timers.arm(timer, deadline);
    }

    @Override
    public void disarm(Timer timer) {
        run.timers.disarm(timer);
    }

    @Override
    public void wake() {} // the carrier never sleeps

    @Override
    public @Nullable Strand running() {
        return run.running();
    }
}
