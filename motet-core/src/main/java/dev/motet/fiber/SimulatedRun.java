package dev.motet.fiber;

import dev.motet.internal.Durations;
import dev.motet.internal.Simulator;
import dev.motet.internal.VirtualThreads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The engine of a simulation: one carrier that runs the strands of all its loops. In each <i>step</i> the seed picks a
 * runnable strand or the next timer that is due; when there is neither, the clock jumps.
 *
 * <p>Invariant: while the run has no verdict, nothing has become runnable but by the doing of an earlier step. Other
 * threads touch only {@code intruders} and the volatile fields.
 */
final class SimulatedRun implements Simulator {
    /** Steps allowed for unwinding, beyond a few for each strand. What is left then is abandoned. */
    private static final int UNWINDING_STEPS = 100_000;

    /** A slow strand that is picked runs one time in this many. */
    private static final int SLOWNESS = 16;

    /** How long a strand may wait for a monitor, in case the holder is a thread of the JVM's own. */
    private static final long MONITOR_NANOS = 1_000_000_000;

    /** A strand as the run knows it. */
    private static final class Task {
        final Strand strand;
        final int number;
        final boolean slow;
        @Nullable
        SimulatedScheduler home;

        boolean queued;

        Task(Strand strand, int number, boolean slow) {
            this.strand = strand;
            this.number = number;
            this.slow = slow;
        }
    }

    /** A strand that {@code thread}, which is outside, made runnable. */
    private record Intruder(Strand strand, SimulatedScheduler home, String thread) {}

    final SeededDriver driver;
    final TimerWheel timers = new TimerWheel();
    private final long stepLimit;
    private final EventLog log;

    // What kind of run the seed makes. Bugs that need one fiber to lag far behind are rare under a fair choice.
    private final boolean hasSlowStrands;
    private final int budgetBound;

    private final Map<Strand, Task> live = new LinkedHashMap<>();
    private final List<Task> runnable = new ArrayList<>();
    private final List<Task> frozen = new ArrayList<>();
    private final Set<Object> halted = new HashSet<>();
    private final Queue<Intruder> intruders = new ConcurrentLinkedQueue<>();
    private final Map<List<Object>, SimulatedPool> pools = new HashMap<>();

    private @Nullable Thread carrier;
    private @Nullable Object machine;
    private volatile @Nullable Strand running;
    private volatile @Nullable Verdict verdict;
    private volatile boolean over;
    private boolean unwinding;
    private boolean makingThread;
    private long steps;
    private long stepsAtLastCheck = -1;
    private long fingerprint;
    private int strands;
    private int fibers;
    private int loops;

    SimulatedRun(long seed, long stepLimit, int eventsKept) {
        this.driver = new SeededDriver(seed);
        this.stepLimit = stepLimit;
        this.log = new EventLog(eventsKept);
        this.hasSlowStrands = driver.pick(2) == 0;
        this.budgetBound = 2 << (2 * driver.pick(3));
    }

    static @Nullable SimulatedRun current() {
        return (SimulatedRun) Simulator.current();
    }

    @Override
    public @Nullable Verdict run(Object rootMachine, Runnable root) {
        Carrier self = (Carrier) Thread.currentThread();
        carrier = self;
        self.simulator = this;
        Escapes.watchForThreads();
        try {
            startThread("simulation", rootMachine, () -> {
                try {
                    root.run();
                } finally {
                    admitIntruders();
                    unwinding = verdict == null;
                }
            });
            play();
            Verdict reached = unwinding ? null : verdict;
            unwind();
            return reached;
        } finally {
            over = true;
            self.simulator = null;
            evictIntruders();
        }
    }

    private void play() {
        while (verdict == null && !unwinding) {
            if (steps >= stepLimit) {
                fail(new Verdict(
                        Fault.STEP_LIMIT,
                        "The run is still going after " + stepLimit + " steps. If it is only long, raise the step limit."
                                + " The clock moves only when every fiber waits, so one that polls must sleep.\n\n"
                                + tree(),
                        null));
            } else if (!advance() && verdict == null) {
                fail(new Verdict(
                        Fault.DEADLOCK,
                        "Deadlock: every fiber is waiting, and no timer is set. (Nothing waits for a thread outside the"
                                + " simulation.)\n\n" + tree(),
                        null));
            }
            admitIntruders();
        }
    }

    private String tree() {
        return FiberTree.describe(live.values().stream()
                .filter(task -> task.home != null && !halted.contains(task.home.machine))
                .map(task -> task.strand)
                .toList());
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
        if (strand instanceof Life<?> life && life.place.nursery == null) {
            life.place.fiber.terminate();
        }
    }

    private void drain(long limit) {
        do {
            admitIntruders();
        } while (!live.isEmpty() && steps < limit && advance());
    }

    /** Takes one step, or moves the clock. False if nothing can ever happen again. */
    private boolean advance() {
        long deadline = timers.nextDeadline();
        int choices = runnable.size() + (deadline <= driver.now() ? 1 : 0);
        if (choices == 0) {
            admitIntruders();
            if (deadline >= Durations.LONGEST) {
                return !runnable.isEmpty();
            }
            driver.idle(deadline);
            return true;
        }
        int choice = choose(choices);
        if (choice == runnable.size()) {
            Timer timer = timers.pollDue(driver.now());
            if (timer != null) {
                steps++;
                timer.expire();
            }
            return true;
        }
        Task task = runnable.get(choice);
        runnable.set(choice, runnable.getLast());
        runnable.removeLast();
        SimulatedScheduler home = Objects.requireNonNull(task.home);
        if (!halted.isEmpty() && halted.contains(home.machine)) {
            frozen.add(task);
        } else {
            step(task, home);
        }
        return true;
    }

    private int choose(int choices) {
        while (choices > 1) {
            int choice = driver.pick(choices);
            if (choice == runnable.size() || !runnable.get(choice).slow || driver.pick(SLOWNESS) == 0) {
                return choice;
            }
        }
        return 0;
    }

    private void step(Task task, SimulatedScheduler home) {
        Strand strand = task.strand;
        steps++;
        task.queued = false;
        machine = home.machine;
        if (unwinding) {
            terminateIfRoot(strand);
        } else {
            fingerprint = (fingerprint * 31 + task.number) * 0x9e3779b97f4a7c15L + driver.now();
        }
        strand.budget = budget();
        running = strand;
        do {
            strand.step();
        } while (resumesAtOnce(strand, home));
        running = null;
        Thread.State state = strand.thread().getState();
        if (state == Thread.State.TERMINATED) {
            live.remove(strand);
            if (strand instanceof PollerStrand) {
                home.pollerEnded();
            }
        } else if (!task.queued && strand.waiter() == null && !strand.waitsForTurn() && !unwinding) {
            Verdict escape = Escapes.inStockCall(strand);
            if (escape != null) {
                fail(escape);
            }
        }
        if (strand.fiber != null && !unwinding) {
            log.ran(driver.now(), strand, state == Thread.State.TERMINATED, task.queued);
        }
    }

    /** Whether a strand that has just given way goes on in the same step. Nothing else has run, so no seed can tell. */
    private boolean resumesAtOnce(Strand strand, SimulatedScheduler home) {
        if (strand instanceof PollerStrand polling && polling.isResting() && !polling.isClosed()) {
            home.resume(polling);
            return true;
        }
        if (strand.thread().getState() == Thread.State.BLOCKED) {
            long start = System.nanoTime();
            while (intruders.isEmpty() && System.nanoTime() - start < MONITOR_NANOS) {
                LockSupport.parkNanos(100_000);
            }
        }
        return !intruders.isEmpty()
                && intruders.removeIf(intruder -> intruder.strand == strand && Escapes.isUnblocker(intruder.thread));
    }

    private void admitIntruders() {
        for (Intruder intruder; (intruder = intruders.poll()) != null; ) {
            Task task = task(intruder.strand);
            task.home = intruder.home;
            if (intruder.strand instanceof CoroutineStrand && intruder.strand.fiber == null && !unwinding) {
                frozen.add(task); // dropped, and found by the garbage collector at a moment of its own
            } else {
                fail(Escapes.wokenFromOutside(intruder.strand, intruder.thread));
                runnable.add(task);
            }
            task.queued = true;
        }
    }

    /** A strand that outlives the run goes on under the JDK's scheduler. */
    private void evictIntruders() {
        for (Intruder intruder; (intruder = intruders.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(intruder.strand::step);
        }
    }

    // What the run's loops call.

    Scheduler newScheduler() {
        return new SimulatedScheduler("simulated-loop-" + ++loops, this, machine());
    }

    Thread newThread(Strand strand, Runnable body) {
        if (!isCurrent()) {
            return VirtualThreads.create(strand, body);
        }
        makingThread = true;
        Thread thread = VirtualThreads.create(strand, body);
        makingThread = false;
        if (strand instanceof Life) {
            thread.setName("fiber-" + fibers++); // in place of the thread's id, which differs from JVM to JVM
        }
        return thread;
    }

    boolean isMakingThread() {
        return makingThread;
    }

    void submit(Strand strand, SimulatedScheduler home) {
        if (isCurrent()) {
            Task task = task(strand);
            task.home = home;
            task.queued = true;
            runnable.add(task);
            return;
        }
        intruders.add(new Intruder(strand, home, Escapes.nameOf(Thread.currentThread())));
        if (over) {
            evictIntruders();
        }
    }

    private Task task(Strand strand) {
        Task task = live.get(strand);
        if (task == null) {
            task = new Task(strand, strands++, hasSlowStrands && driver.pick(4) == 0);
            live.put(strand, task);
        }
        return task;
    }

    /** How many ready waits a strand may pass before one switches. A real loop may switch at any, so all are tried. */
    int budget() {
        return driver.pick(budgetBound);
    }

    SimulatedPool pool(ThreadPool pool, int size) {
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
        Object callers = machine;
        machine = on;
        Strand strand = new Strand(new Loop(driver, true), null);
        machine = callers;
        strand.prepare(task);
        strand.thread().setName(name);
        strand.launch();
    }

    @Override
    public void halt(Object target) {
        if (unwinding) {
            return;
        }
        halted.add(target);
        for (Task task : List.copyOf(live.values())) {
            if (task.home != null && task.home.machine == target && task.strand instanceof Life<?> life) {
                life.place.fiber.terminate(); // so that its wait takes no item or permit that others could have
            }
        }
        if (machine == target) {
            Strand.current().yieldTurn();
        }
    }

    @Override
    public void at(long deadline, Runnable task) {
        timers.arm(
                new Timer() {
                    @Override
                    void expire() {
                        task.run();
                    }
                },
                deadline);
    }

    @Override
    public void note(String who, String what) {
        if (!unwinding) {
            log.add(driver.now(), who, what, "");
        }
    }

    @Override
    public void fail(Verdict reached) {
        if (verdict == null && !unwinding) {
            verdict = reached;
        }
    }

    @Override
    public void escaped(String did) {
        fail(Escapes.byCaller(did));
    }

    @Override
    public List<String> events() {
        return log.lines();
    }

    @Override
    public long fingerprint() {
        return fingerprint;
    }

    @Override
    public @Nullable Verdict checkPinned() {
        Strand strand = running;
        boolean waits = strand != null && strand.thread().getState() == Thread.State.WAITING;
        boolean stuck = waits && steps == stepsAtLastCheck;
        stepsAtLastCheck = waits ? steps : -1;
        return stuck && strand != null && strand.waiter() != null ? Escapes.pinned(strand) : null;
    }
}
