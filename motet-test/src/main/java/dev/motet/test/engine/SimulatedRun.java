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
import dev.motet.test.engine.ExternalWakeups.Wakeup;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The engine of a simulation: one carrier that runs the strands of all its loops. In each <i>step</i> the seed picks a
 * runnable strand or the next timer that is due; when there is neither, the clock jumps.
 *
 * <p>Invariant: while the run has no verdict, nothing has become runnable but by the doing of an earlier step. Other
 * threads touch only {@code wakeups} and the volatile fields.
 */
public final class SimulatedRun implements Simulator {
    /** Steps allowed for unwinding, beyond a few for each strand. What is left then is abandoned. */
    private static final int UNWINDING_STEPS = 100_000;

    /** How long a strand may wait for a lock, in case the holder is a thread outside, such as another test's. */
    private static final long LOCK_NANOS = 1_000_000_000;

    /** How long the run waits for a thread outside to give itself away, and how often before the clock jumps. */
    private static final long OUTSIDER_NANOS = 200_000_000;

    private static final int PATIENCE = 2;

    final SeededDriver driver;
    final ScheduleBias bias;
    final TimerWheel timers = new TimerWheel();
    private final long stepLimit;
    private final EventLog log;

    private final Map<Strand, SimulatedStrand> live = new LinkedHashMap<>();
    private final List<SimulatedStrand> runnable = new ArrayList<>();
    private final List<SimulatedStrand> frozen = new ArrayList<>();
    private final Set<Object> halted = new HashSet<>();
    private final ExternalWakeups wakeups = new ExternalWakeups();
    private final Map<List<Object>, SimulatedPool> pools = new HashMap<>();

    private @Nullable Thread carrier;
    private @Nullable Object machine;
    private @Nullable Object firstMachine;

    /** The last strand, since the clock moved, to begin a wait that may be for a thread outside. */
    private @Nullable SimulatedStrand suspect;

    private int patience;
    private volatile @Nullable Strand running;
    private volatile @Nullable Verdict verdict;
    private volatile boolean over;
    private boolean unwinding;
    private boolean makingThread;

    /** The carrier is reading a strand's stack, and so may be passing on a wake-up that came from outside meanwhile. */
    private boolean looking;

    private long steps;
    private long fingerprint;
    private int strands;
    private int fibers;
    private int loops;

    public SimulatedRun(long seed, long stepLimit, Scrutiny scrutiny) {
        this.driver = new SeededDriver(seed);
        this.stepLimit = stepLimit;
        this.log = new EventLog(scrutiny);
        this.patience = scrutiny.patient() ? PATIENCE : 0;
        this.bias = new ScheduleBias(driver);
    }

    static @Nullable SimulatedRun current() {
        return (SimulatedRun) Simulator.current();
    }

    /**
     * Runs {@code root} on a simulated thread of {@code rootMachine} until it ends or the run fails, and then unwinds all
     * that is left. Called once, on a carrier. Returns null if {@code root} ended.
     */
    public @Nullable Verdict run(Object rootMachine, Runnable root) {
        Carrier self = (Carrier) Thread.currentThread();
        carrier = self;
        firstMachine = rootMachine;
        self.simulator = this;
        DeterminismChecks.watchForThreads();
        try {
            startThread("simulation", rootMachine, () -> {
                try {
                    root.run();
                } finally {
                    admitWakeups();
                    unwinding |= verdict == null;
                }
            });
            play();
            Verdict reached = unwinding ? null : verdict;
            unwind();
            return reached;
        } finally {
            over = true;
            self.simulator = null;
            wakeups.evict();
        }
    }

    private void play() {
        while (verdict == null && !unwinding) {
            if (steps >= stepLimit) {
                fail(DeadlockReport.endless(stepLimit, strandsThatAreUp()));
            } else if (!advance() && verdict == null) {
                if (live.values().stream().anyMatch(SimulatedStrand::mayAwaitOutsider)) {
                    wakeups.await(OUTSIDER_NANOS);
                    admitWakeups();
                }
                fail(DeadlockReport.deadlock(strandsThatAreUp()));
            }
            admitWakeups();
        }
    }

    private List<SimulatedStrand> strandsThatAreUp() {
        return live.values().stream()
                .filter(simulated -> !halted.contains(simulated.home.machine))
                .toList();
    }

    private void unwind() {
        unwinding = true;
        halted.clear();
        runnable.addAll(frozen);
        long limit = steps + UNWINDING_STEPS + 16L * live.size();
        for (Strand strand : List.copyOf(live.keySet())) {
            terminateIfRoot(strand);
        }
        drain(limit);
        for (Strand strand : List.copyOf(live.keySet())) {
            if (strand instanceof PollerStrand) {
                SimulatedScheduler.of(strand).beginStop();
            }
        }
        drain(steps + UNWINDING_STEPS);
    }

    private static void terminateIfRoot(Strand strand) {
        if (strand instanceof FiberStrand<?> fiber && fiber.isRoot()) {
            fiber.terminate();
        }
    }

    private void drain(long limit) {
        do {
            admitWakeups();
        } while (!live.isEmpty() && steps < limit && advance());
    }

    /** Takes one step, or moves the clock. False if nothing can ever happen again. */
    private boolean advance() {
        long deadline = timers.nextDeadline();
        int choices = runnable.size() + (deadline <= driver.now() ? 1 : 0);
        if (choices == 0) {
            if (deadline < Durations.LONGEST && patience > 0 && suspect != null && suspect.mayAwaitOutsider()) {
                patience--;
                wakeups.await(OUTSIDER_NANOS); // or a timeout would always beat it, and hide it
            }
            suspect = null;
            admitWakeups();
            if (deadline >= Durations.LONGEST || !runnable.isEmpty()) {
                return !runnable.isEmpty();
            }
            driver.idle(deadline);
            return true;
        }
        int choice = bias.choose(runnable, choices);
        if (choice == runnable.size()) {
            Timer timer = timers.pollDue(driver.now());
            if (timer != null) {
                steps++;
                timer.expire();
            }
            return true;
        }
        SimulatedStrand simulated = runnable.get(choice);
        runnable.set(choice, runnable.getLast());
        runnable.removeLast();
        SimulatedScheduler home = simulated.home;
        if (!halted.isEmpty() && halted.contains(home.machine)) {
            frozen.add(simulated);
        } else {
            step(simulated, home);
        }
        return true;
    }

    private void step(SimulatedStrand simulated, SimulatedScheduler home) {
        Strand strand = simulated.strand;
        steps++;
        simulated.queued = false;
        machine = home.machine;
        if (unwinding) {
            terminateIfRoot(strand);
        } else {
            fingerprint = (fingerprint * 31 + simulated.number) * 0x9e3779b97f4a7c15L + driver.now();
        }
        strand.budget = (short) bias.budget();
        running = strand;
        do {
            strand.step();
        } while (resumesAtOnce(simulated));
        running = null;
        boolean ended = strand.thread().getState() == Thread.State.TERMINATED;
        if (ended) {
            live.remove(strand);
            if (strand instanceof PollerStrand) {
                home.pollerEnded();
            }
        }
        if (!unwinding) {
            looking = true;
            examine(simulated, ended);
            looking = false;
        }
    }

    private void examine(SimulatedStrand simulated, boolean ended) {
        if (!ended && simulated.mayAwaitOutsider()) {
            suspect = simulated;
        }
        Verdict escape = ended ? null : DeterminismChecks.afterTurn(simulated);
        if (escape != null) {
            fail(escape);
        }
        if (simulated.strand.fiber != null) {
            log.ran(driver.now(), otherHost(), simulated.strand.fiber, simulated, ended);
        }
    }

    private @Nullable Object otherHost() {
        return machine == firstMachine ? null : machine;
    }

    /** Whether a strand that has just given way goes on in the same step. Nothing else has run, so no seed can tell. */
    private boolean resumesAtOnce(SimulatedStrand simulated) {
        Strand strand = simulated.strand;
        if (strand instanceof PollerStrand polling && polling.isResting() && !polling.isClosed()) {
            simulated.home.resume(polling);
            return true;
        }
        if (strand.currentWait() != null
                || strand.waitsForTurn()
                || !strand.thread().isAlive()) {
            return false;
        }
        if (!simulated.queued && strand.thread().getState() == Thread.State.RUNNABLE) {
            wakeups.await(LOCK_NANOS); // it has been woken already, and word of that is on its way
        }
        looking = true;
        boolean contends = DeterminismChecks.waitsForSharedLock(strand);
        looking = false;
        if (!contends) {
            return false;
        }
        if (simulated.queued) {
            simulated.queued = false;
            wakeups.remove(strand);
            return runnable.remove(simulated);
        }
        wakeups.await(LOCK_NANOS);
        return wakeups.remove(strand);
    }

    private void admitWakeups() {
        for (Wakeup wakeup; (wakeup = wakeups.poll()) != null; ) {
            SimulatedStrand simulated = simulated(wakeup.strand(), wakeup.home());
            if (simulated.queued) {
                continue; // see enqueue
            }
            if (simulated.strand instanceof CoroutineStrand && simulated.strand.fiber == null && !unwinding) {
                simulated.queued = true;
                frozen.add(simulated); // dropped, and found by the garbage collector at a moment of its own
            } else {
                fail(DeterminismChecks.wokenFromOutside(simulated.strand, wakeup.thread()));
                enqueue(simulated);
            }
        }
    }

    // What the run's loops call.

    @Override
    public Scheduler newScheduler() {
        return new SimulatedScheduler("simulated-loop-" + ++loops, this, machine());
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

    void submit(Strand strand, SimulatedScheduler home) {
        if (isCurrent() && !looking) {
            enqueue(simulated(strand, home));
            return;
        }
        wakeups.add(strand, home);
        if (over) {
            wakeups.evict();
        }
    }

    /** The JDK submits a runnable thread again whenever its stack is read. That must not change the run. */
    private void enqueue(SimulatedStrand simulated) {
        if (!simulated.queued) {
            simulated.queued = true;
            runnable.add(simulated);
        }
    }

    private SimulatedStrand simulated(Strand strand, SimulatedScheduler home) {
        SimulatedStrand simulated = live.get(strand);
        if (simulated == null) {
            simulated = new SimulatedStrand(strand, home, strands++, bias.nextIsSlow());
            live.put(strand, simulated);
        }
        simulated.home = home;
        return simulated;
    }

    @Override
    public Executor threadsOf(Object pool, int size) {
        return pools.computeIfAbsent(List.of(pool, machine()), _ -> new SimulatedPool(this, size));
    }

    boolean isCurrent() {
        return VirtualThreads.currentCarrier() == carrier && !over;
    }

    boolean isOver() {
        return over;
    }

    @Nullable
    Strand running() {
        return running;
    }

    // What libraries and the test module call.

    @Override
    public long now() {
        return driver.now();
    }

    @Override
    public long nextLong() {
        return driver.nextLong();
    }

    @Override
    public Object machine() {
        return Objects.requireNonNull(machine);
    }

    @Override
    public void startThread(String name, Object on, Runnable task) {
        ThreadStrand.start(new SimulatedScheduler("simulated-loop-" + ++loops, this, on), name, task);
    }

    /** Nothing of {@code target} runs again until the run is over, the caller included. */
    public void halt(Object target) {
        if (unwinding) {
            return;
        }
        halted.add(target);
        for (SimulatedStrand simulated : List.copyOf(live.values())) {
            if (simulated.home.machine == target && simulated.strand instanceof FiberStrand<?> fiber) {
                fiber.terminate(); // so that its wait takes no item or permit that others could have
            }
        }
        if (machine == target) {
            Strand.current().yieldTurn();
        }
    }

    /** Runs {@code task} on the bare carrier at {@code deadline}. It must not wait. */
    public void at(long deadline, Runnable task) {
        timers.arm(
                new Timer() {
                    @Override
                    public void expire() {
                        task.run();
                    }
                },
                deadline);
    }

    /** Records an event. */
    public void note(String who, String what) {
        if (!unwinding) {
            fingerprint = fingerprint * 31 + what.hashCode();
            log.note(driver.now(), who, what);
        }
    }

    /** Records that the calling fiber's body has thrown. */
    public void threw(Throwable failure) {
        if (!unwinding) {
            log.threw(driver.now(), otherHost(), Strand.current().requireFiber("threw"), failure);
        }
    }

    @Override
    public void takeLock(Runnable take, Supplier<@Nullable Strand> holder) {
        SimulatedStrand simulated = Objects.requireNonNull(live.get(running));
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

    /** The last of the events that were kept, up to the first throw of {@code failure}: oldest first, one line each. */
    public List<String> events(int most, @Nullable Throwable failure) {
        return log.lines(most, failure);
    }

    public long eventCount() {
        return log.count();
    }

    /** A hash of who ran when. Two runs that differ in it are different runs. */
    public long fingerprint() {
        return fingerprint;
    }

    /** From another thread: what the carrier is doing, or null if it is between steps. */
    public @Nullable Turn turn() {
        long step = steps;
        Strand strand = running;
        return strand == null ? null : DeterminismChecks.turn(step, strand, Objects.requireNonNull(carrier));
    }
}
