package dev.motet.fiber;

import dev.motet.fiber.Intruders.Intruder;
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
import java.util.Set;
import java.util.function.Supplier;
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

    /** How long a strand may wait for a lock, in case the holder is a thread outside, such as another test's. */
    private static final long LOCK_NANOS = 1_000_000_000;

    /** How long the run waits for a thread outside to give itself away, and how often before the clock jumps. */
    private static final long OUTSIDER_NANOS = 200_000_000;

    private static final int PATIENCE = 2;

    final SeededDriver driver;
    final Temperament temperament;
    final TimerWheel timers = new TimerWheel();
    private final long stepLimit;
    private final EventLog log;

    private final Map<Strand, Actor> live = new LinkedHashMap<>();
    private final List<Actor> runnable = new ArrayList<>();
    private final List<Actor> frozen = new ArrayList<>();
    private final Set<Object> halted = new HashSet<>();
    private final Intruders intruders = new Intruders();
    private final Map<List<Object>, SimulatedPool> pools = new HashMap<>();

    private @Nullable Thread carrier;
    private @Nullable Object machine;
    private @Nullable Object firstMachine;

    /** The last actor, since the clock moved, to begin a wait that may be for a thread outside. */
    private @Nullable Actor suspect;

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

    SimulatedRun(long seed, long stepLimit, Scrutiny scrutiny) {
        this.driver = new SeededDriver(seed);
        this.stepLimit = stepLimit;
        this.log = new EventLog(scrutiny);
        this.patience = scrutiny.patient() ? PATIENCE : 0;
        this.temperament = new Temperament(driver);
    }

    static @Nullable SimulatedRun current() {
        return (SimulatedRun) Simulator.current();
    }

    @Override
    public @Nullable Verdict run(Object rootMachine, Runnable root) {
        Carrier self = (Carrier) Thread.currentThread();
        carrier = self;
        firstMachine = rootMachine;
        self.simulator = this;
        Escapes.watchForThreads();
        try {
            startThread("simulation", rootMachine, () -> {
                try {
                    root.run();
                } finally {
                    admitIntruders();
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
            intruders.evict();
        }
    }

    private void play() {
        while (verdict == null && !unwinding) {
            if (steps >= stepLimit) {
                fail(Standstill.endless(stepLimit, actorsThatAreUp()));
            } else if (!advance() && verdict == null) {
                if (live.values().stream().anyMatch(Actor::mayAwaitOutsider)) {
                    intruders.await(OUTSIDER_NANOS);
                    admitIntruders();
                }
                fail(Standstill.deadlock(actorsThatAreUp()));
            }
            admitIntruders();
        }
    }

    private List<Actor> actorsThatAreUp() {
        return live.values().stream()
                .filter(actor -> !halted.contains(actor.home.machine))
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
            if (deadline < Durations.LONGEST && patience > 0 && suspect != null && suspect.mayAwaitOutsider()) {
                patience--;
                intruders.await(OUTSIDER_NANOS); // or a timeout would always beat it, and hide it
            }
            suspect = null;
            admitIntruders();
            if (deadline >= Durations.LONGEST || !runnable.isEmpty()) {
                return !runnable.isEmpty();
            }
            driver.idle(deadline);
            return true;
        }
        int choice = temperament.choose(runnable, choices);
        if (choice == runnable.size()) {
            Timer timer = timers.pollDue(driver.now());
            if (timer != null) {
                steps++;
                timer.expire();
            }
            return true;
        }
        Actor actor = runnable.get(choice);
        runnable.set(choice, runnable.getLast());
        runnable.removeLast();
        SimulatedScheduler home = actor.home;
        if (!halted.isEmpty() && halted.contains(home.machine)) {
            frozen.add(actor);
        } else {
            step(actor, home);
        }
        return true;
    }

    private void step(Actor actor, SimulatedScheduler home) {
        Strand strand = actor.strand;
        steps++;
        actor.queued = false;
        machine = home.machine;
        if (unwinding) {
            terminateIfRoot(strand);
        } else {
            fingerprint = (fingerprint * 31 + actor.number) * 0x9e3779b97f4a7c15L + driver.now();
        }
        strand.budget = (short) temperament.budget();
        running = strand;
        do {
            strand.step();
        } while (resumesAtOnce(actor));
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
            examine(actor, ended);
            looking = false;
        }
    }

    private void examine(Actor actor, boolean ended) {
        if (!ended && actor.mayAwaitOutsider()) {
            suspect = actor;
        }
        Verdict escape = ended ? null : Escapes.afterTurn(actor);
        if (escape != null) {
            fail(escape);
        }
        if (actor.strand.fiber != null) {
            log.ran(driver.now(), otherHost(), actor.strand.fiber, actor, ended);
        }
    }

    private @Nullable Object otherHost() {
        return machine == firstMachine ? null : machine;
    }

    /** Whether a strand that has just given way goes on in the same step. Nothing else has run, so no seed can tell. */
    private boolean resumesAtOnce(Actor actor) {
        Strand strand = actor.strand;
        if (strand instanceof PollerStrand polling && polling.isResting() && !polling.isClosed()) {
            actor.home.resume(polling);
            return true;
        }
        if (strand.waiter() != null || strand.waitsForTurn() || !strand.thread().isAlive()) {
            return false;
        }
        if (!actor.queued && strand.thread().getState() == Thread.State.RUNNABLE) {
            intruders.await(LOCK_NANOS); // it has been woken already, and word of that is on its way
        }
        looking = true;
        boolean contends = Escapes.waitsForSharedLock(strand);
        looking = false;
        if (!contends) {
            return false;
        }
        if (actor.queued) {
            actor.queued = false;
            intruders.remove(strand);
            return runnable.remove(actor);
        }
        intruders.await(LOCK_NANOS);
        return intruders.remove(strand);
    }

    private void admitIntruders() {
        for (Intruder intruder; (intruder = intruders.poll()) != null; ) {
            Actor actor = actor(intruder.strand(), intruder.home());
            if (actor.queued) {
                continue; // see enqueue
            }
            if (actor.strand instanceof CoroutineStrand && actor.strand.fiber == null && !unwinding) {
                actor.queued = true;
                frozen.add(actor); // dropped, and found by the garbage collector at a moment of its own
            } else {
                fail(Escapes.wokenFromOutside(actor.strand, intruder.thread()));
                enqueue(actor);
            }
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
        if (isCurrent() && !looking) {
            enqueue(actor(strand, home));
            return;
        }
        intruders.add(strand, home);
        if (over) {
            intruders.evict();
        }
    }

    /** The JDK submits a runnable thread again whenever its stack is read. That must not change the run. */
    private void enqueue(Actor actor) {
        if (!actor.queued) {
            actor.queued = true;
            runnable.add(actor);
        }
    }

    private Actor actor(Strand strand, SimulatedScheduler home) {
        Actor actor = live.get(strand);
        if (actor == null) {
            actor = new Actor(strand, home, strands++, temperament.nextIsSlow());
            live.put(strand, actor);
        }
        actor.home = home;
        return actor;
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
        for (Actor actor : List.copyOf(live.values())) {
            if (actor.home.machine == target && actor.strand instanceof Life<?> life) {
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
            fingerprint = fingerprint * 31 + what.hashCode();
            log.note(driver.now(), who, what);
        }
    }

    @Override
    public void threw(Throwable failure) {
        if (!unwinding) {
            log.threw(driver.now(), otherHost(), Strand.current().requireFiber("threw"), failure);
        }
    }

    @Override
    public void takeLock(Runnable take, Supplier<@Nullable Object> holder) {
        Actor actor = Objects.requireNonNull(live.get(running));
        actor.holder = holder;
        try {
            take.run();
        } finally {
            actor.holder = null;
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
    public List<String> events(int most, @Nullable Throwable failure) {
        return log.lines(most, failure);
    }

    @Override
    public long eventCount() {
        return log.count();
    }

    @Override
    public long fingerprint() {
        return fingerprint;
    }

    @Override
    public @Nullable Turn turn() {
        long step = steps;
        Strand strand = running;
        return strand == null ? null : Escapes.turn(step, strand, Objects.requireNonNull(carrier));
    }
}
