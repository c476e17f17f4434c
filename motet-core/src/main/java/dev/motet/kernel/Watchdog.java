package dev.motet.kernel;

import dev.motet.internal.Guard;
import dev.motet.internal.Printable;
import dev.motet.internal.VirtualThreads;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The watchdog of all loops. One thread looks at each loop every 25 ms. It samples the {@link LoopTime} of the fibers,
 * logs a fiber that holds its loop for too long, and lends a spare carrier to a loop whose fiber is <i>pinned</i>. An
 * instance is that thread's record of one loop.
 *
 * <p>A virtual thread with a native frame on its stack, as in a class initialiser, cannot unmount: when it waits, so
 * does its carrier. If what it waits for is another fiber of the loop, neither would ever run. With a spare carrier the
 * others go on, at a price: once the pinned fiber wakes, it runs beside them until its next wait.
 */
public final class Watchdog {
    private static final long TICK_NANOS = 25_000_000;
    private static final long STALL_NANOS = 1_000_000_000;

    /** The record of each loop. It is an array, since iterating over one needs no memory. Replaced under the guard. */
    private static volatile Watchdog[] watched = {};

    private static final Guard GUARD = new Guard();
    private static final AtomicInteger PINNED_CARRIERS = new AtomicInteger();
    private static final Thread THREAD = Thread.ofPlatform()
            .name("motet-watchdog")
            .daemon()
            .inheritInheritableThreadLocals(false)
            .unstarted(Watchdog::patrol);

    static {
        THREAD.start();
    }

    private static volatile boolean dormant;

    // One loop's record. Only the watchdog's thread touches it.
    private final CarrierScheduler scheduler;
    private final TurnSampler sampler = new TurnSampler(2 * TICK_NANOS);
    private long seenSwitches = -1;
    private long seenSince;
    private boolean seenStuck;
    private boolean reported;
    private long shortOfMemorySince;

    private Watchdog(CarrierScheduler scheduler) {
        this.scheduler = scheduler;
    }

    static void watch(CarrierScheduler scheduler) {
        CoarseClock.advance();
        replace(scheduler, new Watchdog(scheduler));
        if (dormant) {
            LockSupport.unpark(THREAD);
        }
    }

    static void forget(CarrierScheduler scheduler) {
        replace(scheduler, null);
    }

    private static void replace(CarrierScheduler scheduler, @Nullable Watchdog watchdog) {
        GUARD.lock();
        try {
            List<Watchdog> changed = new ArrayList<>(watched.length + 1);
            for (Watchdog other : watched) {
                if (other.scheduler != scheduler) {
                    changed.add(other);
                }
            }
            if (watchdog != null) {
                changed.add(watchdog);
            }
            watched = changed.toArray(new Watchdog[0]);
        } finally {
            GUARD.unlock();
        }
    }

    static void replacedCarrierReturned() {
        PINNED_CARRIERS.decrementAndGet();
    }

    private static void patrol() {
        while (true) {
            Thread.interrupted();
            dormant = true;
            if (watched.length == 0) {
                LockSupport.park();
            }
            dormant = false;
            LockSupport.parkNanos(TICK_NANOS);
            CoarseClock.advance();
            try {
                for (Watchdog watchdog : watched) {
                    watchdog.lookOrGiveUp();
                }
                MemoryReserve.replenish();
            } catch (VirtualMachineError | LinkageError e) {
                // The next tick tries again.
            }
        }
    }

    /**
     * Looks at the loop, and fails it if it stays stuck while memory is short. With the heap full, a fiber that waits
     * cannot unmount and so is pinned, just when no spare carrier can be made.
     */
    private void lookOrGiveUp() {
        try {
            look();
            shortOfMemorySince = 0;
        } catch (OutOfMemoryError e) {
            if (!seenStuck) {
                return; // the running fiber may be the one that fills the heap, and would take the reserve too
            }
            try {
                shortOfMemorySince = MemoryReserve.beforeRetry(e, shortOfMemorySince);
            } catch (OutOfMemoryError tooLong) {
                scheduler.fail(tooLong);
            }
        }
    }

    private void look() {
        offerToUnmount(scheduler.pinnedAtHome);
        long switches = scheduler.switches();
        Strand strand = scheduler.running();
        Thread carrier = scheduler.carrier();
        if (sampler.sample(strand, switches != seenSwitches) && strand != null) {
            report(
                    strand,
                    "has held the loop for over 100 ms at a time, again and again, and no other fiber there can run"
                            + " meanwhile. Call snooze() in long computations, or move them to a ThreadPool.");
        }
        if (strand == null || carrier == null || switches != seenSwitches) {
            seenSwitches = switches;
            seenSince = System.nanoTime();
            seenStuck = false;
            reported = false;
            return;
        }
        // Two sightings, so that a moment's contention in the class loader does not count.
        boolean stuck = isStuck(carrier, strand);
        if (stuck && seenStuck && scheduler.replaceCarrier(switches, () -> isStuck(carrier, strand))) {
            PINNED_CARRIERS.incrementAndGet();
            report(
                    strand,
                    "is waiting while pinned, as in a class initialiser. The loop goes on with a spare carrier, so"
                            + " this fiber may run beside others until its next wait. Move the wait out of the initialiser.");
        } else if (!reported && !(strand instanceof PollerStrand) && System.nanoTime() - seenSince > STALL_NANOS) {
            reported = true;
            report(
                    strand,
                    "has held the loop for over a second, and no other fiber there can run. Call snooze() in long"
                            + " computations, or move them and native blocking calls to another thread.");
        }
        if (stuck && !seenStuck) {
            offerToUnmount(strand);
        }
        seenStuck = stuck;
    }

    /**
     * Wakes a pinned thread so that it tries again to unmount. A thread that was pinned only because there was no
     * memory for its stack stays so until it is woken, and on io_uring what it waits for cannot come meanwhile. This is
     * harmless, since every park allows for a spurious wake-up.
     */
    private static void offerToUnmount(@Nullable Strand pinned) {
        if (pinned != null) {
            LockSupport.unpark(pinned.thread());
        }
    }

    private static boolean isStuck(Thread carrier, Strand strand) {
        if (carrier.getState() != Thread.State.RUNNABLE) {
            return true;
        }
        // A thread that waits for another thread to initialise a class shows as RUNNABLE. That is a hang when the other
        // thread is a pinned fiber, so while there is one, any stall counts, unless it is inside loop-confined code.
        return PINNED_CARRIERS.get() > 0 && !(strand instanceof PollerStrand) && !isInKernel(strand.thread());
    }

    private static boolean isInKernel(Thread thread) {
        for (StackTraceElement frame : thread.getStackTrace()) {
            if (frame.getClassName().equals(CarrierScheduler.class.getName())) {
                return true;
            }
        }
        return false;
    }

    private void report(Strand strand, String what) {
        try {
            describeAndPublish(strand, what);
        } catch (OutOfMemoryError e) {
            // The report is dropped, since it is not worth releasing the memory reserve for.
        }
    }

    private void describeAndPublish(Strand strand, String what) {
        scheduler.stalls.add(scheduler, 1);
        @Nullable FiberStrand<?> fiber = strand.fiber;
        StringBuilder message =
                new StringBuilder(Printable.of(fiber == null ? strand.thread().getName() : fiber.toString()));
        message.append(" on ").append(scheduler.name).append(' ').append(what);
        for (StackTraceElement frame : strand.thread().getStackTrace()) {
            message.append("\n\tat ").append(frame);
        }
        // Not from this thread: a fiber of the stalled loop may hold the logger's lock.
        VirtualThreads.create(() -> publish(message.toString())).start();
    }

    private void publish(String report) {
        if (Hooks.isOn()) {
            Hooks.emit((tracer, text) -> tracer.stalled(scheduler, text), report);
        }
        KernelLog.log(Level.WARNING, report, "", null);
    }
}
