package dev.motet.kernel;

import dev.motet.fiber.Action;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Lets a loop go on without a fiber whose code expects threads to be pre-empted. That fiber keeps the carrier, as a plain
 * thread that the operating system schedules, until its next wait, and the loop gets a spare.
 *
 * <p>So it may run beside the loop's other fibers. Its own children must not see that, so a fiber that spins one first
 * returns to its loop, and is not left behind again.
 */
public final class Preemption {
    /** The most threads that fibers may keep so, in the whole JVM. Tomcat has 200 in all. */
    private static final int MAX_THREADS = 256;

    private static final Set<Thread> LEFT_BEHIND = ConcurrentHashMap.newKeySet();

    private Preemption() {}

    /** Runs {@code code} on {@code caller}, which is the calling strand. */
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

    /** Called by {@code caller} itself. The flag is cleared before the loop is looked at, and read after it is taken. */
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

    /** Whether neither stack is in the midst of what only a loop's carrier may do, and the turn has not ended. */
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
