package dev.motet.kernel;

import dev.motet.fiber.Action;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A way for a loop to go on without a fiber whose code expects threads to be preempted, such as a servlet. The fiber is
 * <i>left behind</i>: until its next wait it keeps the carrier, as a plain thread that the operating system schedules.
 * The loop gets a spare carrier.
 *
 * <p>Such a fiber may run at the same time as the loop's other fibers. Its own children must not see that. So a fiber
 * that spins a child first returns to its loop, and is not left behind again.
 */
public final class Preemption {
    /**
     * The most threads that fibers which were left behind may keep, in the whole JVM. For comparison, Tomcat has 200 in
     * all.
     */
    private static final int MAX_THREADS = 256;

    private static final Set<Thread> LEFT_BEHIND = ConcurrentHashMap.newKeySet();

    private Preemption() {}

    /** Runs {@code code}, during which the calling strand, {@code caller}, may be left behind. */
    public static <X extends Exception> void allowDuring(Strand caller, Action<X> code) throws X {
        if (!(caller instanceof FiberStrand<?> fiber) || fiber.preemptible) {
            code.run();
            return;
        }
        fiber.preemptible = true;
        try {
            code.run();
        } finally {
            forbid(fiber);
        }
    }

    /**
     * Returns the calling strand to its loop if it was left behind, and keeps that from happening again. There is no
     * race: this clears the flag before it looks at the loop, and {@link #leaveBehind} reads the flag after it has
     * taken the loop.
     */
    public static void forbid(Strand caller) {
        if (caller instanceof FiberStrand<?> fiber && fiber.preemptible) {
            fiber.preemptible = false;
            if (fiber.scheduler != null && !fiber.scheduler.isCurrent()) {
                fiber.yieldTurn();
            }
        }
    }

    /** Gives {@code loop} a spare carrier, if it is still in {@code turn} and the fiber that has that turn allows. */
    public static boolean leaveBehind(CarrierScheduler loop, long turn) {
        Thread carrier = loop.carrier();
        if (carrier == null
                || !(loop.running() instanceof FiberStrand<?> fiber)
                || !fiber.preemptible
                || LEFT_BEHIND.size() >= MAX_THREADS) {
            return false;
        }
        boolean left = false;
        try {
            left = loop.replaceCarrier(
                    turn,
                    () -> isClearOfLoop(fiber.thread(), carrier) && fiber.preemptible && LEFT_BEHIND.add(carrier));
            return left;
        } finally {
            if (!left) {
                LEFT_BEHIND.remove(carrier);
            }
        }
    }

    /** Whether the calling carrier, which has found itself replaced, was left behind by this class. */
    static boolean carrierReturned() {
        return LEFT_BEHIND.remove(Thread.currentThread());
    }

    /**
     * Whether the carrier is still inside the fiber's turn, and neither stack is in code that only the loop's present
     * carrier may run.
     */
    private static boolean isClearOfLoop(Thread fiber, Thread carrier) {
        for (StackTraceElement frame : fiber.getStackTrace()) {
            if (isOf(frame, CarrierScheduler.class) || isOf(frame, LoopCounter.class)) {
                return false;
            }
        }
        for (StackTraceElement frame : carrier.getStackTrace()) {
            if (frame.getClassName().startsWith(Preemption.class.getPackageName())) {
                return isOf(frame, Strand.class) && frame.getMethodName().equals("step");
            }
        }
        return false;
    }

    private static boolean isOf(StackTraceElement frame, Class<?> type) {
        return frame.getClassName().equals(type.getName());
    }
}
