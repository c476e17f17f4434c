package dev.motet.test.engine;

import dev.motet.internal.Durations;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.PollerStrand;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.kernel.Timer;
import dev.motet.kernel.TimerWheel;
import dev.motet.test.agent.Agent;
import dev.motet.test.agent.Control;
import dev.motet.test.engine.ExternalWakeups.Wakeup;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedCollection;
import java.util.SequencedMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The engine of a simulation: one carrier that runs the strands of all its loops. In each <i>step</i> the {@link RunQueue}
 * gives a runnable strand or the next timer that is due; when there is neither, the clock jumps.
 *
 * <p>Invariant: while the run has no verdict, nothing has become runnable but by the doing of an earlier step. Other
 * threads touch only the wake-ups from outside and the volatile fields.
 */
public final class SimulatedRun implements Simulator {
    public final Choices choices;
    public final EventLog log;
    public final Timeline timeline = new Timeline(this);
    public final ProcessControl processControl = new ProcessControl(this);
    public final SetUp setUp;
    public final HashCodes hashCodes;
    public final Locks locks = new Locks(this);
    public final Preemption preemption = new Preemption(this);
    public final JdkThreads threads = new JdkThreads(this);
    public final Invariants invariants = new Invariants(this);

    final RunQueue queue;
    final TimerWheel timers = new TimerWheel();
    private final Contender dueTimers = new Contender(0);
    private final Teardown teardown = new Teardown(this);
    private final ExternalThreads externalThreads;
    private final long stepLimit;
    private final boolean agent = Agent.isInstalled();

    private final SequencedMap<Strand, SimulatedStrand> live = new LinkedHashMap<>();
    private final Map<List<Object>, SimulatedPool> pools = new HashMap<>();

    private @Nullable Thread carrier;
    private @Nullable SimulatedProcess process;
    private @Nullable SimulatedProcess firstProcess;

    /** The strand whose turn it is. */
    @Nullable
    SimulatedStrand stepping;

    Control control = Control.CARRIER;

    /** True while the carrier reads a strand's stack, when it may be passing on a wake-up that came from outside meanwhile. */
    boolean readingStack;

    private volatile long now;

    private volatile @Nullable Verdict verdict;
    private volatile boolean over;
    private boolean unwinding;
    private boolean makingThread;

    /** The steps that count towards the limit, and all of them. */
    private long steps;

    private long allSteps;
    private int strands;
    private int fibers;
    private int loops;

    /** @param isolated whether the application's classes are loaded for this run alone */
    public SimulatedRun(Recipe recipe, long stepLimit, RecordingLevel recording, boolean isolated) {
        this.choices = new Choices(recipe, recording.recordsSwitches());
        this.stepLimit = stepLimit;
        this.log = new EventLog(recording);
        this.setUp = new SetUp(this, isolated);
        this.hashCodes = new HashCodes(this);
        this.queue = new RunQueue(choices);
        this.externalThreads = new ExternalThreads(this, recording.holdsClock());
    }

    public static @Nullable SimulatedRun current() {
        return (SimulatedRun) Simulator.current();
    }

    /** The caller's run, which must exist. Hooks use this, since they are called only inside a run. */
    public static SimulatedRun present() {
        return Objects.requireNonNull(current());
    }

    /** The run, over or not, on one of whose loops {@code thread} is. Safe from any thread. */
    public static @Nullable SimulatedRun of(Thread thread) {
        return VirtualThreads.schedulerOf(thread) instanceof Strand strand
                        && strand.thread() == thread
                        && strand.scheduler instanceof SimulatedScheduler home
                ? home.run
                : null;
    }

    public Control control() {
        return control;
    }

    /**
     * Runs {@code root} on a simulated thread of {@code first} until it ends or the run fails, and then unwinds all that is
     * left. Called once, on a carrier. Returns null if {@code root} ended.
     */
    public @Nullable Verdict run(SimulatedProcess first, Runnable root) {
        Carrier self = (Carrier) Thread.currentThread();
        carrier = self;
        firstProcess = first;
        process = first;
        self.simulator = this;
        if (!agent) {
            DeterminismChecks.watchForThreads();
        }
        try {
            startThread("simulation", first, () -> {
                try {
                    root.run();
                } finally {
                    admitWakeups();
                    invariants.failIfStuck();
                    unwinding |= verdict == null;
                }
            });
            play();
            Verdict reached = unwinding ? null : verdict;
            unwinding = true;
            teardown.unwind();
            return reached;
        } finally {
            over = true;
            self.simulator = null;
            externalThreads.wakeups.evict();
        }
    }

    private void play() {
        while (verdict == null && !unwinding) {
            if (steps >= stepLimit) {
                fail(new DeadlockReport(this).endless(stepLimit));
            } else if (!advance() && verdict == null) {
                externalThreads.beforeDeadlock();
                admitWakeups();
                fail(new DeadlockReport(this).deadlock());
            }
            admitWakeups();
        }
    }

    /** Takes steps until every strand has ended or nothing can happen, but at most {@code maxSteps}. */
    void drain(long maxSteps) {
        long limit = allSteps + maxSteps;
        do {
            admitWakeups();
        } while (!live.isEmpty() && allSteps < limit && advance());
    }

    /** Takes one step, or moves the clock. False if nothing can ever happen again. */
    private boolean advance() {
        long deadline = timers.nextDeadline();
        if (deadline <= now && !dueTimers.queued) {
            queue.add(dueTimers);
        }
        Contender next = queue.poll();
        if (next instanceof SimulatedStrand simulated) {
            offerTurn(simulated);
        } else if (next != null) {
            dueTimers.queued = false;
            expireTimer();
        } else {
            if (deadline < Durations.LONGEST) {
                externalThreads.beforeClockJumps();
            }
            admitWakeups();
            if (deadline >= Durations.LONGEST || !queue.isEmpty()) {
                return !queue.isEmpty();
            }
            now = deadline;
        }
        return true;
    }

    private void expireTimer() {
        Timer timer = timers.pollDue(now);
        if (timer != null) {
            steps++;
            allSteps++;
            timeline.cause = null;
            timer.expire();
        }
    }

    private void offerTurn(SimulatedStrand simulated) {
        SimulatedScheduler home = simulated.home;
        if ((home.process.halted || home.process.pauses > 0) && !unwinding) {
            home.process.stopped.add(simulated);
        } else if (home.holder != null && home.holder != simulated) {
            home.heldBack.add(simulated);
        } else {
            step(simulated, home);
        }
    }

    private void step(SimulatedStrand simulated, SimulatedScheduler home) {
        Strand strand = simulated.strand;
        allSteps++;
        process = home.process;
        if (unwinding) {
            Teardown.terminateIfRoot(strand);
        }
        boolean logged = !unwinding && (strand.fiber != null || home.facade != null);
        Event turn = logged ? new Event(now, Event.Kind.TURN, simulated.cause) : null;
        timeline.cause = logged ? turn : simulated.cause;
        strand.budget = (short) queue.budget(simulated.turnBits);
        simulated.countdown =
                (int) Math.min(Integer.MAX_VALUE, queue.countdown(simulated.turnBits) + simulated.streak / 64);
        stepping = simulated;

        do {
            simulated.queued = false;
            control = Control.FULL;
            strand.step();
            control = Control.CARRIER;
        } while (resumesAtOnce(simulated));
        stepping = null;
        afterTurn(simulated, home, turn);
    }

    /** Whether a strand that has just given way goes on in the same step. Nothing else has run, so no seed can tell. */
    private boolean resumesAtOnce(SimulatedStrand simulated) {
        Strand strand = simulated.strand;
        if (strand instanceof PollerStrand polling && polling.isResting() && !polling.isClosed()) {
            simulated.home.resume(polling);
            return true;
        }
        return strand.currentWait() == null
                && !strand.waitsForTurn()
                && simulated.interruption == null
                && strand.thread().isAlive()
                && externalThreads.waitOutLock(simulated);
    }

    private void afterTurn(SimulatedStrand simulated, SimulatedScheduler home, @Nullable Event turn) {
        Strand strand = simulated.strand;
        boolean ended = !simulated.queued && strand.thread().getState() == Thread.State.TERMINATED;
        if (ended) {
            live.remove(strand);
            if (strand instanceof PollerStrand) {
                home.pollerEnded();
            }
        }
        if (!unwinding) {
            readingStack = true;
            if (!ended) {
                externalThreads.afterTurn(simulated);
            }
            if (turn != null) {
                log.ran(turn, simulated, ended);
                simulated.lastEvent = turn;
            }
            readingStack = false;
        }
        requeue(simulated, home);
        if (agent) {
            locks.admit(simulated);
        }
        if (!home.checksInvariants && !unwinding) {
            invariants.checkSoon();
        }
    }

    /** A strand that can go on at once joins the queue only here, when it is known that its turn is really over. */
    private void requeue(SimulatedStrand simulated, SimulatedScheduler home) {
        boolean interrupted = simulated.queued && simulated.interruption != null;
        if (!home.checksInvariants && !(interrupted && simulated.interruptedFor == 0)) {
            steps++;
        }
        home.holder = interrupted ? simulated : null;
        if (!interrupted && !home.heldBack.isEmpty()) {
            home.heldBack.forEach(queue::addPlainly);
            home.heldBack.clear();
        }
        if (!simulated.queued) {
            simulated.streak = 0;
            simulated.spunFor = 0;
        } else if (interrupted && simulated.interruptedFor > 0) {
            timeline.at(now + simulated.interruptedFor, () -> join(simulated));
        } else {
            join(simulated);
        }
    }

    private void admitWakeups() {
        for (Wakeup wakeup; (wakeup = externalThreads.wakeups.poll()) != null; ) {
            SimulatedStrand simulated = simulated(wakeup.strand(), wakeup.home());
            if (simulated.queued) {
                continue; // see submit
            }
            if (simulated.strand instanceof CoroutineStrand && simulated.strand.fiber == null && !unwinding) {
                simulated.queued = true; // dropped, and found by the garbage collector at a moment of its own
                teardown.addDropped(simulated);
            } else {
                fail(DeterminismChecks.wokenFromOutside(simulated.strand, wakeup.thread()));
                join(simulated);
            }
        }
    }

    // What the run's loops call.

    @Override
    public Scheduler newScheduler() {
        return new SimulatedScheduler(++loops, this, process(), false);
    }

    /** A loop for one thread. */
    SimulatedScheduler newLoop(SimulatedProcess on) {
        return new SimulatedScheduler(++loops, this, on, true);
    }

    Thread newThread(Strand strand, Runnable body) {
        if (!isCurrent()) {
            return VirtualThreads.create(strand, body);
        }
        makingThread = true;
        Thread thread = VirtualThreads.create(strand, body);
        makingThread = false;
        if (strand instanceof FiberStrand) {
            thread.setName("fiber-" + fibers++); // in place of the thread's id, which differs from JVM to JVM
        }
        return thread;
    }

    boolean isMakingThread() {
        return makingThread;
    }

    /** The JDK submits a runnable thread again whenever its stack is read. That must not change the run. */
    void submit(Strand strand, SimulatedScheduler home) {
        if (!isCurrent() || readingStack) {
            externalThreads.wakeups.add(strand, home);
            if (over) {
                externalThreads.wakeups.evict();
            }
            return;
        }
        SimulatedStrand simulated = simulated(strand, home);
        if (simulated == stepping) {
            simulated.queued = true;
        } else if (!simulated.queued) {
            join(simulated);
        }
    }

    void join(SimulatedStrand simulated) {
        simulated.cause = timeline.cause != null ? timeline.cause : simulated.lastEvent;
        if (simulated.home.checksInvariants) {
            queue.addFirst(simulated);
        } else if (unwinding) {
            queue.addPlainly(simulated);
        } else {
            queue.add(simulated);
        }
    }

    private SimulatedStrand simulated(Strand strand, SimulatedScheduler home) {
        SimulatedStrand simulated = stepping != null && stepping.strand == strand ? stepping : live.get(strand);
        if (simulated == null) {
            simulated = new SimulatedStrand(strand, home, home.checksInvariants ? -1 : ++strands);
            live.put(strand, simulated);
        }
        simulated.home = home;
        return simulated;
    }

    /** The strands that have not ended, oldest first. */
    SequencedCollection<SimulatedStrand> strands() {
        return live.sequencedValues();
    }

    @Override
    public Executor threadsOf(Object pool, int size) {
        return pools.computeIfAbsent(List.of(pool, machine()), _ -> new SimulatedPool(this, size));
    }

    public boolean isCurrent() {
        return VirtualThreads.currentCarrier() == carrier && !over;
    }

    public boolean isOver() {
        return over;
    }

    public boolean isUnwinding() {
        return unwinding;
    }

    @Nullable
    Strand running() {
        SimulatedStrand present = stepping;
        return present == null ? null : present.strand;
    }

    // What libraries, hooks and the test module call.

    @Override
    public long now() {
        return now;
    }

    void skipTime(long nanos) {
        now = Math.min(Durations.LONGEST, now + Math.min(nanos, Durations.LONGEST));
    }

    @Override
    public long clockSkew() {
        return process().clockSkew();
    }

    @Override
    public long nextLong() {
        return process().data.nextLong();
    }

    @Override
    public Object machine() {
        return process();
    }

    /** The process that the caller runs in. */
    public SimulatedProcess process() {
        return Objects.requireNonNull(process);
    }

    /** The process of the simulation's own block, which lives as long as the run. */
    public SimulatedProcess firstProcess() {
        return Objects.requireNonNull(firstProcess);
    }

    @Override
    public void startThread(String name, Object on, Runnable task) {
        ThreadStrand.start(new SimulatedScheduler(++loops, this, (SimulatedProcess) on, false), name, task);
    }

    @Override
    public void takeLock(Runnable take, Supplier<@Nullable Strand> holder) {
        SimulatedStrand simulated = Objects.requireNonNull(stepping);
        simulated.holder = holder;
        try {
            take.run();
        } finally {
            simulated.holder = null;
        }
    }

    /** Cuts the run short at the end of this step, unless it is over. */
    public void fail(Verdict reached) {
        if (verdict == null && !unwinding) {
            verdict = reached;
        }
    }

    @Override
    public void escaped(String did) {
        fail(DeterminismChecks.byCaller(did));
    }

    /** Fails the run as an escape, and returns what the caller then throws. {@code did} ends with the remedy. */
    public IllegalStateException refusal(String did) {
        escaped(did);
        return new IllegalStateException("Code in a simulation " + did + ".");
    }

    /** The caller has woken a thread outside, other than by giving up a lock. */
    public void gaveWorkToExternalThread() {
        externalThreads.noteGivenWork();
    }

    public @Nullable Verdict verdict() {
        return verdict;
    }

    /** From another thread: what the carrier is doing, or null if it is between steps. A step that lasts has long been published. */
    public @Nullable Turn turn() {
        long step = allSteps;
        Strand strand = running();
        return strand == null ? null : DeterminismChecks.turn(step, strand, Objects.requireNonNull(carrier));
    }
}
