package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.test.agent.Agent;
import org.jspecify.annotations.Nullable;

/**
 * A run's dealings with the threads outside it. It waits for them to release locks, and fails the run if one of them decides its
 * course.
 */
final class ExternalThreads {
    /** How long a strand may wait for a lock, in case the holder is a thread outside, such as another test's. */
    private static final long LOCK_TIMEOUT_NANOS = 1_000_000_000;

    /** How long the run waits for a wake-up from outside, and how many times it does so before the clock jumps. */
    private static final long WAKEUP_TIMEOUT_NANOS = 200_000_000;

    private static final int MAX_CLOCK_HOLDS = 2;

    final ExternalWakeups wakeups = new ExternalWakeups();
    private final SimulatedRun run;
    private final boolean agent = Agent.isInstalled();
    private final boolean holdsClock;

    /** The last strand, since the clock moved, to begin a wait that may be for a thread outside. */
    private @Nullable SimulatedStrand suspect;

    /** Under the agent, which sees this: whether a thread outside has been given work. */
    private boolean busy;

    private int clockHoldsLeft;

    ExternalThreads(SimulatedRun run, boolean holdsClock) {
        this.run = run;
        this.holdsClock = holdsClock;
        this.clockHoldsLeft = holdsClock ? MAX_CLOCK_HOLDS : 0;
    }

    void noteGivenWork() {
        busy = true;
    }

    /** Whether a strand that has just stopped for a lock goes on in the same step, since its holder was outside. */
    boolean waitOutLock(SimulatedStrand simulated) {
        Strand strand = simulated.strand;
        if (agent && strand.thread().getState() == Thread.State.BLOCKED) {
            run.locks.waitOutMonitor(simulated, LOCK_TIMEOUT_NANOS);
            return simulated.queued;
        }
        if (!agent && !simulated.queued && strand.thread().getState() == Thread.State.RUNNABLE) {
            wakeups.await(LOCK_TIMEOUT_NANOS); // it has been woken already, and word of that is on its way
        }
        run.readingStack = true;
        boolean contends =
                agent ? run.locks.wantsLockFromOutside(simulated) : DeterminismChecks.waitsForSharedLock(strand);
        run.readingStack = false;
        if (contends && !simulated.queued) {
            wakeups.await(LOCK_TIMEOUT_NANOS);
        }
        return contends && (wakeups.remove(strand) || simulated.queued);
    }

    void afterTurn(SimulatedStrand simulated) {
        if ((busy || !agent) && simulated.mayAwaitExternalThread()) {
            suspect = simulated;
        }
        Verdict escape = agent ? null : DeterminismChecks.afterTurn(simulated);
        if (escape != null) {
            run.fail(escape);
        }
    }

    /** Holds the clock back a moment, or a timeout would always beat a thread outside, and hide it. */
    void beforeClockJumps() {
        if (clockHoldsLeft > 0 && suspect != null && suspect.mayAwaitExternalThread()) {
            clockHoldsLeft--;
            wakeups.await(WAKEUP_TIMEOUT_NANOS);
        }
        suspect = null;
    }

    void beforeDeadlock() {
        if ((holdsClock || busy || !agent)
                && run.strands().stream().anyMatch(SimulatedStrand::mayAwaitExternalThread)) {
            wakeups.await(WAKEUP_TIMEOUT_NANOS);
        }
        SimulatedStrand notified = agent ? run.locks.admit(null) : null;
        if (notified != null) {
            run.fail(DeterminismChecks.wokenFromOutside(notified.strand, "another thread"));
        }
    }
}
