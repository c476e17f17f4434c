package dev.motet.kernel;

import dev.motet.internal.Fields;
import dev.motet.internal.VirtualThreads;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A real loop: one carrier thread that runs strands in turn, fires timers, and polls for IO or sleeps. It works in
 * <i>rounds</i>. Each round runs the strands that are queued, and is followed by a look at the timers and the poller.
 *
 * <p>The first carrier is called {@code home}. If a strand holds it and cannot let go, a <i>spare</i> carrier takes the
 * loop over until {@code home} is free again.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Only {@code carrier}, and a virtual thread mounted on it, touch {@code runQueue} and the fields that are not
 *       volatile. Every other thread goes through {@code inbox}.
 *   <li>The carrier itself runs no user code and takes no lock that a fiber can hold. That is why the poller runs on a
 *       {@link PollerStrand}.
 *   <li>No wake-up is lost: the carrier sets {@code asleep} and then looks for work, while others publish work and then
 *       look at {@code asleep}.
 *   <li>{@code carrier} changes only while it is stuck inside one strand (see {@link #replaceCarrier}), or when a spare
 *       hands the loop back to {@code home}.
 *   <li>A carrier never ends unnoticed. It retries after a shortage of memory, and any other error
 *       {@linkplain #fail fails} the loop.
 * </ul>
 */
public final class CarrierScheduler extends Scheduler {
    /** The most switches between two looks at timers and IO. */
    private static final int MAX_TURNS_PER_ROUND = 64;

    /** IO is polled at least this often when fibers switch, however few the switches. */
    private static final long POLL_INTERVAL_NANOS = 1_000_000;

    /** A round of slow turns ends early after this long, so that their answers are sent and new events are seen. */
    private static final long MAX_ROUND_NANOS = 5_000_000;

    private static final int TURNS_BETWEEN_CLOCK_READS = 8;

    private static final AtomicInteger LOOP_NUMBERS = new AtomicInteger();

    private static final VarHandle ASLEEP = Fields.handle(MethodHandles.lookup(), "asleep", boolean.class);
    private static final VarHandle CARRIER = Fields.handle(MethodHandles.lookup(), "carrier", Thread.class);

    private static final VarHandle RUNNING = Fields.handle(MethodHandles.lookup(), "running", Strand.class);
    private static final VarHandle SWITCHES = Fields.handle(MethodHandles.lookup(), "switches", long.class);

    private final Driver driver;
    private final TimerWheel timers = TimerWheel.preallocated();

    /**
     * The strands that can run. The queue is replaced by a longer one before it is full, since an {@code ArrayDeque}
     * that fails to grow loses all it holds.
     */
    private ArrayDeque<Strand> runQueue = new ArrayDeque<>(MAX_TURNS_PER_ROUND);

    private int runQueueCapacity = MAX_TURNS_PER_ROUND;
    private final Queue<Strand> inbox = new ConcurrentLinkedQueue<>();
    private final CompletableFuture<@Nullable Void> ended = new CompletableFuture<>();

    /**
     * The thread that runs the loop now. Null only for the moment in which the watchdog decides whether to replace it.
     */
    private volatile @Nullable Thread carrier;

    /** The first carrier, and the only one that runs a poller that is tied to its thread. Set before it starts. */
    private @Nullable Thread home;

    /** Whether {@code home} was replaced, is free again, and wants the loop back. */
    private volatile boolean homeWaits;

    /** The pinned strand that holds {@code home}, from its replacement until it is free again. */
    volatile @Nullable Strand pinnedAtHome;

    /** The inspector's stepper while it is in use. The carrier then asks it before each turn. */
    public volatile @Nullable Stepper stepper;

    /** Where tracing keeps this loop's stepper, in use or not. */
    public final AtomicReference<@Nullable Stepper> ownStepper = new AtomicReference<>();

    /** A listener that is told before anyone else if the loop fails, perhaps more than once. It must not wait. */
    public volatile @Nullable Consumer<Throwable> onFailure;

    /** False for the instance that only runs the {@linkplain #shared shared timers}. Set before the carrier starts. */
    private boolean isLoop;

    private volatile boolean asleep;
    private volatile boolean stopping;
    private volatile boolean failed;

    // Written by the carrier in release mode, for the watchdog to read.
    private volatile @Nullable Strand running;
    private volatile long switches;

    // Counters for statistics(), which reads them without synchronisation.
    private long polls;
    private long sleeps;
    private int peakRunQueue;

    private long switchesAtLastPoll;
    private long timeOfLastPoll;

    /** Whether the last strand to run yielded while nothing else could run. */
    private boolean loneYield;

    private int turnsLeftInRound;

    private CarrierScheduler(String name, Driver driver) {
        super(name);
        this.driver = driver;
    }

    /** The scheduler that runs the timers of fibers and threads that have no loop. */
    public static Scheduler shared() {
        final class Holder {
            static final CarrierScheduler SHARED = new CarrierScheduler("motet-timers", Driver.REAL);

            static {
                SHARED.startCarrier(true);
            }
        }
        return Holder.SHARED;
    }

    public static CarrierScheduler start(Driver driver, boolean daemon) {
        CarrierScheduler loop = new CarrierScheduler("motet-loop-" + LOOP_NUMBERS.incrementAndGet(), driver);
        loop.isLoop = true;
        Observers.loopStarts(loop);
        loop.startCarrier(daemon);
        Watchdog.watch(loop);
        return loop;
    }

    private void startCarrier(boolean daemon) {
        Thread thread = newCarrier(name, daemon);
        home = thread;
        carrier = thread;
        thread.start();
    }

    private Thread newCarrier(String name, boolean daemon) {
        return Thread.ofPlatform()
                .name(name)
                .daemon(daemon)
                .inheritInheritableThreadLocals(false)
                .unstarted(this::carry);
    }

    @Override
    protected void stop() {
        stopping = true;
        wake();
        ended.join();
        Watchdog.forget(this);
        Observers.loopEnded(this);
    }

    /**
     * Fails the loop and every fiber on it. None of them runs again: once a strand or a wake-up has been lost, they
     * could not be trusted to unwind.
     */
    @Override
    protected void fail(Throwable error) {
        boolean first = !failed;
        failed = true;
        while (!tryToFail(error)) {
            Thread.onSpinWait(); // each try has had the collector run; and there is nothing else left to do
        }
        if (first) {
            KernelLog.log(Level.ERROR, "A loop cannot go on, and all its fibers have failed: ", name, error);
        }
    }

    private boolean tryToFail(Throwable error) {
        MemoryReserve.releaseAll();
        try {
            Consumer<Throwable> listener = onFailure;
            if (listener != null) {
                listener.accept(error);
            }
            wake();
            ended.complete(null);
            super.fail(error);
            Watchdog.forget(this);
            return true;
        } catch (OutOfMemoryError e) {
            return false;
        }
    }

    @Override
    protected boolean attach(PollerStrand polling) {
        if (stopping || !super.attach(polling)) {
            return false;
        }
        wake();
        return true;
    }

    @Override
    public boolean hasEnded() {
        return ended.isDone();
    }

    @Override
    public long now() {
        Stepper steps = stepper;
        return steps != null ? steps.clock(driver.now()) : driver.now();
    }

    @Override
    public double random() {
        return driver.random();
    }

    @Override
    public boolean isCurrent() {
        return VirtualThreads.currentCarrier() == carrier;
    }

    @Override
    public void submit(Strand strand) {
        if (isCurrent() && !stopping) {
            enqueue(queueWithRoom(), strand);
        } else if (!failed) {
            inbox.add(strand);
            if (hasEnded()) {
                evictInbox();
            }
        }
        wake();
    }

    @Override
    void submitToThisTurn(Strand strand) {
        if (isCurrent() && !stopping && stepper == null) {
            queueWithRoom().addFirst(strand);
            turnsLeftInRound++;
        } else {
            submit(strand);
        }
    }

    private static void enqueue(ArrayDeque<Strand> queue, Strand strand) {
        if (strand.jumpsQueue) {
            queue.addFirst(strand);
        } else {
            queue.addLast(strand);
        }
    }

    /** The run queue, with room for one more. */
    private ArrayDeque<Strand> queueWithRoom() {
        if (runQueue.size() >= runQueueCapacity) {
            growQueue();
        }
        return runQueue;
    }

    private void growQueue() {
        try {
            ArrayDeque<Strand> longer = new ArrayDeque<>(2 * runQueue.size());
            longer.addAll(runQueue);
            runQueueCapacity = 2 * runQueue.size();
            runQueue = longer;
        } catch (OutOfMemoryError e) {
            MemoryReserve.release(); // the JDK will try again
            throw e;
        }
    }

    /**
     * Gives the running {@code strand} its next turn on the spot, if a yield would only come straight back to it: nothing
     * else is runnable, no timer is due, and there is no IO to poll. The inspector and a listener are to see
     * every switch.
     */
    @Override
    boolean renewsTurn(Strand strand) {
        if (poller != null || running != strand || !isCurrent()) {
            return false;
        }
        if (!runQueue.isEmpty() || hasOutsideWork() || stopping || stepper != null || Hooks.seesEveryTurn()) {
            return false;
        }
        long next = timers.nextDeadline();
        if (next != TimerWheel.NEVER && next <= driver.now()) {
            return false;
        }
        SWITCHES.setRelease(this, switches + 1); // so that the watchdog sees no stall
        return true;
    }

    /**
     * Moves a queued strand to the front or the back. A call from another thread does nothing, since it has no defined
     * place in the loop's order.
     */
    @Override
    void requeue(Strand strand, boolean first) {
        if (isCurrent() && runQueue.removeLastOccurrence(strand)) {
            if (first) {
                runQueue.addFirst(strand);
            } else {
                runQueue.addLast(strand);
            }
        }
    }

    /** If {@code strand} is next to run, puts it behind all the others. */
    void sendToBack(@Nullable Strand strand) {
        if (isCurrent() && runQueue.size() > 1 && runQueue.peekFirst() == strand) {
            runQueue.addLast(runQueue.removeFirst());
        }
    }

    @Override
    public void arm(Timer timer, long deadline) {
        if (timers.arm(timer, deadline)) {
            wake();
        }
    }

    @Override
    public void disarm(Timer timer) {
        timers.disarm(timer);
    }

    @Override
    public List<Timer> armedTimers() {
        return timers.list();
    }

    /**
     * Wakes the carrier if it sleeps. Callers on the loop need this too: the poller's thread can make work for the loop
     * just before it would block.
     */
    @Override
    public void wake() {
        if (asleep && ASLEEP.compareAndSet(this, true, false)) {
            PollerStrand polling = poller;
            if (polling != null && !polling.isResting()) {
                polling.poller.wakeUp();
            }
            if (!isCurrent()) {
                LockSupport.unpark(carrier);
            }
        }
    }

    private void carry() {
        while (true) {
            try {
                carryUntilDone();
                return;
            } catch (Throwable e) {
                if (!survives(e)) {
                    return;
                }
            }
        }
    }

    /**
     * Decides whether the carrier can go on after {@code error}, and fails the loop if not. Between two turns a
     * shortage of memory loses nothing. Inside a turn it has lost the running strand.
     */
    private boolean survives(Throwable error) {
        if (!isLoop) {
            KernelLog.error("The thread of the shared timers met an error, and goes on", error);
            return true;
        }
        try {
            if (error instanceof OutOfMemoryError shortage && running == null && isCurrent()) {
                shortOfMemorySince = MemoryReserve.beforeRetry(shortage, shortOfMemorySince);
                asleep = false;
                return true;
            }
        } catch (OutOfMemoryError tooLong) {
            // The loop fails with it.
        }
        fail(error);
        return false;
    }

    private void carryUntilDone() {
        while (!isFinished()) {
            if (homeWaits && handBack()) {
                return;
            }
            Stepper steps = stepper;
            boolean stillCarrier = steps != null ? runStepped(steps) : runRound() && pollOrSleep(fireTimers());
            if (!stillCarrier && (Thread.currentThread() != home || !reclaim())) {
                return;
            }
        }
        if (failed) {
            return;
        }
        ended.complete(null);
        evictInbox();
        // A suspended coroutine may outlive its loop with a timeout open.
        for (fireTimers(); timers.nextDeadline() != TimerWheel.NEVER; fireTimers()) {
            driver.idle(timers.nextDeadline());
        }
    }

    /**
     * Gives the loop back to {@code home}, if the caller is a spare. It returns false while the watchdog has
     * {@code carrier} cleared.
     */
    private boolean handBack() {
        boolean handed = Thread.currentThread() != home && CARRIER.compareAndSet(this, Thread.currentThread(), home);
        if (handed) {
            LockSupport.unpark(home);
        }
        return handed;
    }

    /** Called by {@code home} once it is free again. False if the loop has ended meanwhile. */
    private boolean reclaim() {
        pinnedAtHome = null;
        homeWaits = true;
        wake();
        while (carrier != home && !hasEnded()) {
            LockSupport.parkNanos(POLL_INTERVAL_NANOS);
        }
        homeWaits = false;
        return !hasEnded();
    }

    private boolean hasOutsideWork() {
        Stepper steps = stepper;
        return !inbox.isEmpty() || homeWaits || failed || (steps != null && steps.hasNews());
    }

    private boolean canPoll(PollerStrand polling) {
        return polling.isResting() && (Thread.currentThread() == home || !polling.poller.isTiedToThread());
    }

    private boolean isFinished() {
        if (failed || !stopping) {
            return failed;
        }
        PollerStrand polling = poller;
        return runQueue.isEmpty() && inbox.isEmpty() && (polling == null || polling.isClosed());
    }

    /** Hands the strands in the inbox to the JDK's scheduler, where a strand that outlives its loop goes on. */
    private void evictInbox() {
        for (Strand strand; (strand = inbox.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(strand::step);
        }
    }

    private void takeInbox() {
        while (!inbox.isEmpty()) {
            enqueue(queueWithRoom(), inbox.remove());
            shortOfMemorySince = 0;
        }
    }

    /**
     * Takes the place of a round and a poll while there is a stepper. It runs at most one turn, if the stepper allows.
     */
    private boolean runStepped(Stepper steps) {
        takeInbox();
        if (steps.holds(runQueue)) {
            return true;
        }
        Strand strand = steps.next(runQueue);
        return (strand == null || run(strand)) && (steps.isDue() || pollOrSleep(fireTimers()));
    }

    /** Puts every timer off by {@code nanos}. For a stepper, on the carrier. */
    public void postponeTimers(long nanos) {
        timers.postpone(nanos);
    }

    /** Runs the strands that are queued now, up to a round's worth. False if this thread is no longer the carrier. */
    private boolean runRound() {
        takeInbox();
        Strand strand = null;
        do {
            int queued = runQueue.size();
            if (queued > peakRunQueue) {
                peakRunQueue = queued;
            }
            turnsLeftInRound = Math.min(queued, MAX_TURNS_PER_ROUND);
            while (turnsLeftInRound-- > 0 && stepper == null && !failed) {
                strand = runQueue.removeFirst();
                if (!run(strand)) {
                    return false;
                }
                if (isRoundTooLong()) {
                    break;
                }
            }
        } while (isOnlyRunQueueLeft());
        loneYield = strand != null && runQueue.peekFirst() == strand && runQueue.size() == 1;
        return true;
    }

    /**
     * Whether the next round can follow at once, without a return to {@link #carryUntilDone}. That is worth a test
     * because, after a switch of stacks, the processor mispredicts every return.
     */
    private boolean isOnlyRunQueueLeft() {
        return poller == null
                && !runQueue.isEmpty()
                && timers.nextDeadline() == TimerWheel.NEVER
                && stepper == null
                && !hasOutsideWork();
    }

    private boolean isRoundTooLong() {
        return switches % TURNS_BETWEEN_CLOCK_READS == 0
                && turnsLeftInRound > 0
                && poller != null
                && driver.now() - timeOfLastPoll > MAX_ROUND_NANOS;
    }

    private boolean run(Strand strand) {
        SWITCHES.setRelease(this, switches + 1);
        RUNNING.setRelease(this, strand);
        strand.step();
        Thread rightful;
        while ((rightful = carrier) == null) {
            Thread.yield();
        }
        if (rightful != Thread.currentThread()) {
            if (!Preemption.carrierReturned()) {
                Watchdog.replacedCarrierReturned();
            }
            return false;
        }
        RUNNING.setRelease(this, (Strand) null);
        return true;
    }

    /**
     * Fires the timers that are due. Returns the time, or 0 if there is no timer and no poller: reading the clock costs
     * a fifth of a switch.
     */
    private long fireTimers() {
        long next = timers.nextDeadline();
        if (next == TimerWheel.NEVER && poller == null) {
            return 0;
        }
        long now = driver.now();
        if (next <= now) {
            for (Timer timer; (timer = timers.pollDue(now)) != null; ) {
                fire(timer);
            }
        }
        return now;
    }

    /** Fires one timer. If that runs out of memory the timer stays due, or its fiber would wait for ever. */
    private void fire(Timer timer) {
        try {
            timer.expire();
            shortOfMemorySince = 0;
        } catch (OutOfMemoryError e) {
            timers.arm(timer, timer.deadline);
            throw e;
        }
    }

    /**
     * Polls for IO if that is due, and sleeps if there is nothing to run. Returns false if this thread is no longer the
     * carrier.
     */
    private boolean pollOrSleep(long now) {
        PollerStrand polling = poller;
        boolean busy = !runQueue.isEmpty() || (!hasOutsideWork() && idleWatch.fire());
        if (polling == null || !canPoll(polling)) {
            if (polling != null && polling.isOnStandby()) {
                polling.poller.wakeUp(); // so that it is given back
            }
            if (!busy) {
                sleep(polling);
            }
            return true;
        }
        if (busy
                && !loneYield
                && switches - switchesAtLastPoll < MAX_TURNS_PER_ROUND
                && now - timeOfLastPoll < POLL_INTERVAL_NANOS) {
            return true;
        }
        if (!polling.claim()) {
            return true;
        }
        switchesAtLastPoll = switches;
        timeOfLastPoll = now;
        polls++;
        polling.call(0, stopping);
        if (!busy) {
            asleep = true;
            if (!hasOutsideWork() && !stopping) {
                polling.call(Math.max(0, timers.nextDeadline() - now), false);
            }
        }
        tracePoll(false);
        boolean stillCarrier = run(polling);
        tracePoll(true);
        if (stillCarrier) {
            asleep = false;
        }
        return stillCarrier;
    }

    private void sleep(@Nullable PollerStrand polling) {
        asleep = true;
        if (stopping && polling != null && !polling.isClosed()) {
            polling.poller.wakeUp();
        }
        if (!hasOutsideWork() && !isFinished() && poller == polling && (polling == null || !canPoll(polling))) {
            Thread.interrupted(); // a stray interrupt would make every park return at once
            sleeps++;
            tracePoll(false);
            driver.idle(timers.nextDeadline());
            tracePoll(true);
        }
        asleep = false;
    }

    private void tracePoll(boolean over) {
        if (Hooks.isOn() && isLoop) {
            Hooks.emit(over ? Tracer::pollEnded : Tracer::pollBegins, (Scheduler) this);
        }
    }

    @Override
    public @Nullable Strand running() {
        return running;
    }

    /**
     * The number of the present turn. A watcher that reads the same number twice knows that one turn has lasted from
     * the first reading to the second.
     */
    public long switches() {
        return switches;
    }

    @Override
    long turns() {
        return switches - polls;
    }

    /** Whether a fiber has the carrier, as opposed to the poller, the inspector or nobody. */
    public boolean isRunningFiber() {
        Strand strand = running;
        return strand != null && !(strand instanceof PollerStrand) && stepper == null;
    }

    /**
     * Polls once in the carrier's place, on the calling platform thread, for up to {@code nanos}. The poller must allow
     * that. False, having done nothing, if it is in use or there is none.
     */
    public boolean pollInCarriersPlace(long nanos) {
        PollerStrand polling = poller;
        return polling != null && !stopping && !failed && polling.pollOnCaller(nanos);
    }

    /**
     * Reads the counters. From another thread the size of {@code runQueue} is only a guess, and can be far off while
     * the queue grows.
     */
    @Override
    public LoopCounts statistics() {
        return counts(runQueue.size() + inbox.size(), peakRunQueue, polls + sleeps);
    }

    /**
     * Gives the loop to a new carrier, if the present one is still inside switch number {@code stalledAt} and
     * {@code stuck} says true. {@link Watchdog} and {@link Preemption} call this.
     *
     * <p>The run queue has no lock, so the old carrier must be shut out first and examined second. If it is stuck after
     * {@code carrier} was cleared, it is not in the middle of a queue operation, and when it wakes it will find that it
     * is no longer the carrier and will use the inbox.
     */
    boolean replaceCarrier(long stalledAt, BooleanSupplier stuck) {
        Thread old = carrier;
        boolean replaced = false;
        if (old == null || !CARRIER.compareAndSet(this, old, (Thread) null)) {
            return false;
        }
        try {
            if (stuck.getAsBoolean() && running != null && switches == stalledAt) {
                Thread spare = newCarrier(name + "-spare", true);
                if (old == home) {
                    pinnedAtHome = running;
                }
                running = null;
                carrier = spare;
                spare.start();
                replaced = true; // and the spare may already have handed the loop back
            }
        } finally {
            if (!replaced) {
                carrier = old;
                LockSupport.unpark(old); // a wake-up may have found no carrier meanwhile
            }
        }
        return replaced;
    }

    public @Nullable Thread carrier() {
        return carrier;
    }
}
