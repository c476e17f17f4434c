package dev.motet.http.loops;

import dev.motet.fiber.Action;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import jdk.management.VirtualThreadSchedulerMXBean;

/**
 * The counterpart of {@link StallWatch} for a JVM that cannot run loops: a thread that notices when code which expects
 * to be pre-empted holds all the threads of the JDK's scheduler. It then raises that scheduler's parallelism, and
 * lowers it again once work flows. There is one for the JVM, which sleeps while no such code runs.
 */
public final class SchedulerWatch {
    private static final long TICK_NANOS = 2_000_000;

    /** After so many ticks without a stall, one added thread is taken away. */
    private static final int TICKS_UNTIL_SHRINK = 25;

    private static final int MAX_ADDED_THREADS = 256;

    private static final LongAdder BEGUN = new LongAdder();
    private static final LongAdder ENDED = new LongAdder();
    private static final Thread THREAD = StallWatch.newThread("motet-scheduler-watch", SchedulerWatch::watchScheduler);

    private static volatile boolean asleep;

    static {
        if (ModuleLayer.boot().findModule("jdk.management").isPresent()) {
            THREAD.start();
        }
    }

    private SchedulerWatch() {}

    /** Runs code that expects to be pre-empted on the calling virtual thread. */
    public static <X extends Exception> void during(Action<X> code) throws X {
        BEGUN.increment();
        if (asleep) {
            asleep = false;
            LockSupport.unpark(THREAD);
        }
        try {
            code.run();
        } finally {
            ENDED.increment();
        }
    }

    private static void watchScheduler() {
        var scheduler = ManagementFactory.getPlatformMXBean(VirtualThreadSchedulerMXBean.class);
        int added = 0;
        int calm = 0;
        for (long seen = 0; ; ) {
            Thread.interrupted();
            LockSupport.parkNanos(TICK_NANOS);
            long ended = ENDED.sum();
            boolean stalled = ended == seen
                    && scheduler.getQueuedVirtualThreadCount() > 0
                    && scheduler.getMountedVirtualThreadCount() >= scheduler.getParallelism();
            seen = ended;
            calm = stalled ? 0 : calm + 1;
            if (stalled && added < MAX_ADDED_THREADS) {
                added++;
                scheduler.setParallelism(scheduler.getParallelism() + 1);
                Thread.startVirtualThread(() -> {}); // the scheduler starts a thread only when it is given work
            } else if (calm >= TICKS_UNTIL_SHRINK) {
                calm = 0;
                if (added > 0) {
                    added--;
                    scheduler.setParallelism(Math.max(1, scheduler.getParallelism() - 1));
                } else {
                    sleepIfIdle();
                }
            }
        }
    }

    private static void sleepIfIdle() {
        asleep = true;
        if (ENDED.sum() == BEGUN.sum()) {
            LockSupport.park();
        }
        asleep = false;
    }
}
