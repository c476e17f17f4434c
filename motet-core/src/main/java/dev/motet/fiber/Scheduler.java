package dev.motet.fiber;

import dev.motet.internal.Driver;
import dev.motet.internal.Fields;
import dev.motet.internal.LoopCounts;
import dev.motet.internal.Probes;
import dev.motet.internal.VirtualThreads;
import dev.motet.trace.LoopStatistics;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The engine of a loop: one carrier thread that runs strands in turn, fires timers, and polls or sleeps.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Only {@code carrier}, and a virtual thread mounted on it, touch {@code runQueue} and the plain fields. Every
 *       other thread goes through {@code inbox}.
 *   <li>The carrier itself runs no user code and takes no lock that a fiber can hold. Hence {@link PollerStrand}.
 *   <li>No wake-up is lost: the carrier sets {@code asleep} and then looks for work, while others publish work and then
 *       look at {@code asleep}.
 *   <li>{@code carrier} changes only while it is stuck inside one strand (see {@link #replaceCarrier}), or when a
 *       spare hands the loop back to {@code home}.
 * </ul>
 */
sealed class Scheduler permits SimulatedScheduler {
    /** The most switches between two looks at timers and IO. */
    private static final int ROUND = 64;

    /** IO is polled at least this often when fibers switch, however few the switches. */
    private static final long POLL_NANOS = 1_000_000;

    private static final VarHandle ASLEEP = Fields.handle(MethodHandles.lookup(), "asleep", boolean.class);
    private static final VarHandle CARRIER = Fields.handle(MethodHandles.lookup(), "carrier", Thread.class);
    private static final VarHandle POLLER = Fields.handle(MethodHandles.lookup(), "poller", PollerStrand.class);
    private static final VarHandle RUNNING = Fields.handle(MethodHandles.lookup(), "running", Strand.class);
    private static final VarHandle SWITCHES = Fields.handle(MethodHandles.lookup(), "switches", long.class);

    final String name;
    private final Driver driver;
    final TimerWheel timers = new TimerWheel();
    final Brake brake = new Brake(this);
    final IdleWatch idleWatch = new IdleWatch(this);
    private final ArrayDeque<Strand> runQueue = new ArrayDeque<>();
    private final Queue<Strand> inbox = new ConcurrentLinkedQueue<>();
    private final CompletableFuture<@Nullable Void> ended = new CompletableFuture<>();

    /** Null only for the moment in which the watchdog decides whether to replace it. */
    private volatile @Nullable Thread carrier;

    /** The first carrier, and the only one that runs a poller that is tied to its thread. Set before it starts. */
    private @Nullable Thread home;

    /** {@code home} was replaced, is free again, and wants the loop back. */
    private volatile boolean homeWaits;

    /** For trace events. Null for the shared timers, which are no loop. Set before the carrier starts. */
    @Nullable
    Loop loop;

    /** The carrier is to ask {@code brake} before each turn. */
    volatile boolean braked;

    private volatile boolean asleep;
    private volatile boolean stopping;
    volatile @Nullable PollerStrand poller;

    // Written by the carrier in release mode, for the watchdog to read.
    private volatile @Nullable Strand running;
    private volatile long switches;

    // For statistics(), which reads the plain ones as they are.
    final Tally fibers = new Tally();
    final Tally ioBegun = new Tally();
    final Tally ioEnded = new Tally();
    final Tally stalls = new Tally();
    private long polls;
    private long sleeps;
    private int peakRunQueue;

    private long switchesAtLastPoll;
    private long timeOfLastPoll;

    /** The last strand to run yielded, and nothing else could run. */
    private boolean loneYield;

    Scheduler(String name, Driver driver) {
        this.name = name;
        this.driver = driver;
    }

    /** The timers of fibers and threads that have no loop. */
    static Scheduler shared() {
        final class Holder {
            static final Scheduler SHARED = new Scheduler("motet-timers", Driver.REAL);

            static {
                SHARED.start(true);
            }
        }
        return Holder.SHARED;
    }

    void start(boolean daemon) {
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

    /** Closes the poller, runs what is still queued, and waits for that. Not to be called on this loop. */
    void stop() {
        stopping = true;
        wake();
        ended.join();
    }

    /** False if there is a poller already, or the loop is stopping. */
    boolean attach(PollerStrand polling) {
        if (stopping || !POLLER.compareAndSet(this, (PollerStrand) null, polling)) {
            return false;
        }
        wake();
        return true;
    }

    /** The unstarted thread of a strand of this loop. */
    Thread newThread(Strand strand, Runnable task) {
        return VirtualThreads.create(strand, task);
    }

    /** Runs {@code task} on a thread of its own, on behalf of a strand of this loop. */
    void startHelper(Runnable task) {
        VirtualThreads.create(task).start();
    }

    /** How many operations that were ready a strand may do in the turn that it is beginning. */
    int budget() {
        return Strand.BUDGET;
    }

    boolean hasEnded() {
        return ended.isDone();
    }

    long now() {
        return braked ? brake.clock(driver.now()) : driver.now();
    }

    double random() {
        return driver.random();
    }

    boolean isCurrent() {
        return VirtualThreads.currentCarrier() == carrier;
    }

    void submit(Strand strand) {
        if (isCurrent() && !stopping) {
            runQueue.addLast(strand);
        } else {
            inbox.add(strand);
            if (hasEnded()) {
                evictInbox();
            }
        }
        wake();
    }

    /**
     * Gives the running {@code strand} its next turn on the spot, if a yield would only come straight back to it: nothing
     * else is runnable, no timer is due, and there is no IO to poll. Any other driver is to see every switch, and
     * so are the inspector and a listener.
     */
    boolean renewsTurn(Strand strand) {
        if (driver != Driver.REAL || poller != null || running != strand || !isCurrent()) {
            return false;
        }
        if (!runQueue.isEmpty() || hasMail() || stopping || braked || (Probes.isOn() && Probes.hasSinks())) {
            return false;
        }
        long next = timers.nextDeadline();
        if (next != TimerWheel.NEVER && next <= driver.now()) {
            return false;
        }
        SWITCHES.setRelease(this, switches + 1); // so that the watchdog sees no stall
        return true;
    }

    /** Moves a queued strand to one end of the run queue. From another thread, order means nothing, so it stays. */
    void requeue(Strand strand, boolean first) {
        if (isCurrent() && runQueue.removeLastOccurrence(strand)) {
            if (first) {
                runQueue.addFirst(strand);
            } else {
                runQueue.addLast(strand);
            }
        }
    }

    void arm(Timer timer, long deadline) {
        if (timers.arm(timer, deadline)) {
            wake();
        }
    }

    void disarm(Timer timer) {
        timers.disarm(timer);
    }

    /** Also for callers on the loop: the poller's thread can make work for the loop just before it would block. */
    void wake() {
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
        while (!isFinished()) {
            if (homeWaits && handBack()) {
                return;
            }
            boolean stillCarrier = braked ? runBraked() : runRound() && pollOrSleep(fireTimers());
            if (!stillCarrier && (Thread.currentThread() != home || !reclaim())) {
                return;
            }
        }
        ended.complete(null);
        evictInbox();
        // A suspended coroutine may outlive its loop with a timeout open.
        for (fireTimers(); timers.nextDeadline() != TimerWheel.NEVER; fireTimers()) {
            driver.idle(timers.nextDeadline());
        }
    }

    /** Called by a spare. Fails while the watchdog has {@code carrier} cleared. */
    private boolean handBack() {
        return Thread.currentThread() != home && CARRIER.compareAndSet(this, Thread.currentThread(), home);
    }

    /** Called by {@code home} once it is free again. False if the loop has ended meanwhile. */
    private boolean reclaim() {
        homeWaits = true;
        wake();
        while (carrier != home && !hasEnded()) {
            LockSupport.parkNanos(POLL_NANOS);
        }
        homeWaits = false;
        return !hasEnded();
    }

    private boolean hasMail() {
        return !inbox.isEmpty() || homeWaits || (braked && brake.hasNews());
    }

    private boolean canPoll(PollerStrand polling) {
        return polling.isResting() && (Thread.currentThread() == home || !polling.poller.isTiedToThread());
    }

    private boolean isFinished() {
        if (!stopping) {
            return false;
        }
        PollerStrand polling = poller;
        return runQueue.isEmpty() && inbox.isEmpty() && (polling == null || polling.isClosed());
    }

    /** A strand that outlives its loop goes on under the JDK's scheduler. */
    private void evictInbox() {
        for (Strand strand; (strand = inbox.poll()) != null; ) {
            VirtualThreads.jdkScheduler().execute(strand::step);
        }
    }

    private void takeInbox() {
        for (Strand strand; (strand = inbox.poll()) != null; ) {
            runQueue.addLast(strand);
        }
    }

    /** In place of a round and a poll: at most one turn, if the brake allows. */
    private boolean runBraked() {
        takeInbox();
        if (brake.holds(runQueue)) {
            return true;
        }
        Strand strand = brake.next(runQueue);
        return (strand == null || run(strand)) && (brake.isDue() || pollOrSleep(fireTimers()));
    }

    /** Runs the strands that are queued now, up to a round's worth. False if this thread is no longer the carrier. */
    private boolean runRound() {
        takeInbox();
        int queued = runQueue.size();
        if (queued > peakRunQueue) {
            peakRunQueue = queued;
        }
        Strand strand = null;
        for (int left = Math.min(queued, ROUND); left > 0 && !braked; left--) {
            strand = next();
            if (!run(strand)) {
                return false;
            }
        }
        loneYield = strand != null && runQueue.peekFirst() == strand && runQueue.size() == 1;
        return true;
    }

    private Strand next() {
        int place = driver.pick(runQueue.size());
        if (place == 0) {
            return runQueue.removeFirst();
        }
        Iterator<Strand> queued = runQueue.iterator();
        for (; place > 0; place--) {
            queued.next();
        }
        Strand strand = queued.next();
        queued.remove();
        return strand;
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
            Watchdog.replacedCarrierReturned();
            return false;
        }
        RUNNING.setRelease(this, (Strand) null);
        return true;
    }

    /** Returns the time, or 0 if nothing here depends on it: reading the clock costs a fifth of a switch. */
    private long fireTimers() {
        long next = timers.nextDeadline();
        if (next == TimerWheel.NEVER && poller == null) {
            return 0;
        }
        long now = driver.now();
        if (next <= now) {
            for (Timer timer; (timer = timers.pollDue(now)) != null; ) {
                timer.expire();
            }
        }
        return now;
    }

    /** False if this thread is no longer the carrier. */
    private boolean pollOrSleep(long now) {
        PollerStrand polling = poller;
        boolean busy = !runQueue.isEmpty() || (!hasMail() && idleWatch.fire());
        if (polling == null || !canPoll(polling)) {
            if (!busy) {
                sleep(polling);
            }
            return true;
        }
        if (busy && !loneYield && switches - switchesAtLastPoll < ROUND && now - timeOfLastPoll < POLL_NANOS) {
            return true;
        }
        switchesAtLastPoll = switches;
        timeOfLastPoll = now;
        polls++;
        polling.call(0, stopping);
        if (!busy) {
            asleep = true;
            if (!hasMail() && !stopping) {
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
        if (!hasMail() && !isFinished() && poller == polling && (polling == null || !canPoll(polling))) {
            Thread.interrupted(); // a stray interrupt would make every park return at once
            sleeps++;
            tracePoll(false);
            driver.idle(timers.nextDeadline());
            tracePoll(true);
        }
        asleep = false;
    }

    private void tracePoll(boolean over) {
        if (Probes.isOn()) {
            Hooks.poll(loop, over);
        }
    }

    @Nullable
    Strand running() {
        return running;
    }

    long switches() {
        return switches;
    }

    /** The switches that were not to the poller. */
    long turns() {
        return switches - polls;
    }

    /** From another thread, the size of {@code runQueue} is a guess, and wild while the queue grows. */
    LoopStatistics statistics() {
        long live = Math.max(0, fibers.sum());
        int queued = Math.clamp(runQueue.size() + inbox.size(), 0, (int) live);
        long done = ioEnded.sum();
        long begun = ioBegun.sum();
        return new LoopCounts(
                name,
                live,
                queued,
                Math.max(queued, peakRunQueue),
                Math.max(0, turns()),
                polls + sleeps,
                begun,
                begun - done,
                stalls.sum());
    }

    /**
     * Gives the loop to a new carrier if the present one is still inside switch number {@code stalledAt}, and {@code
     * stuck}. Only the watchdog calls this.
     *
     * <p>The run queue has no lock, so the old carrier must be shut out first and examined second. If it is stuck after
     * {@code carrier} was cleared, it is not in the middle of a queue operation, and when it wakes it will find that it
     * is a stranger here and use the inbox.
     */
    boolean replaceCarrier(long stalledAt, BooleanSupplier stuck) {
        Thread old = carrier;
        Thread next = old;
        if (!CARRIER.compareAndSet(this, old, (Thread) null)) {
            return false;
        }
        try {
            if (stuck.getAsBoolean() && running != null && switches == stalledAt) {
                Thread spare = newCarrier(name + "-spare", true);
                running = null;
                carrier = spare;
                spare.start();
                next = spare;
            }
        } finally {
            carrier = next;
        }
        return next != old;
    }

    @Nullable
    Thread carrier() {
        return carrier;
    }
}
