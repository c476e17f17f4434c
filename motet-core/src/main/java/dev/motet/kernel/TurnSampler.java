package dev.motet.kernel;

import dev.motet.internal.Classes;
import org.jspecify.annotations.Nullable;

/**
 * The sampler of one loop's turns. It charges the time between two of the {@link Watchdog}'s looks to the fiber that it
 * finds running. Only the watchdog's thread touches it.
 */
final class TurnSampler {
    static {
        Classes.initialise(LoopTime.class); // a stuck fiber may hold the class loader's locks by the time it is needed
    }

    /** A longer gap between two looks is a pause of the JVM, and no fiber's doing. */
    private final long maxSampleNanos;

    private long lastLook = System.nanoTime();

    /** For how long the present turn has been sampled. */
    private long turnNanos;

    private boolean turnIsSlow;

    TurnSampler(long maxSampleNanos) {
        this.maxSampleNanos = maxSampleNanos;
    }

    /** Takes one sample. Returns true once for a fiber, when it has had enough slow turns for a warning. */
    boolean sample(@Nullable Strand running, boolean newTurn) {
        long now = System.nanoTime();
        long nanos = Math.min(now - lastLook, maxSampleNanos);
        lastLook = now;
        turnNanos = newTurn ? 0 : turnNanos + nanos;
        turnIsSlow &= !newTurn;
        FiberStrand<?> fiber = running == null ? null : running.fiber;
        try {
            return running != null && fiber != null && charge(running, fiber, nanos);
        } catch (OutOfMemoryError e) {
            return false; // a sample is not worth the rest of the watchdog's look
        }
    }

    private boolean charge(Strand running, FiberStrand<?> fiber, long nanos) {
        LoopTime time = fiber.loopTime;
        if (time == null) {
            time = new LoopTime();
            fiber.loopTime = time;
        }
        time.add(nanos, turnNanos);
        boolean becomesSlow = turnNanos >= LoopTime.SLOW_TURN_NANOS
                && turnNanos - nanos < LoopTime.SLOW_TURN_NANOS
                && !isLoadingClasses(running.thread());
        turnIsSlow |= becomesSlow;
        return turnIsSlow && time.addSlow(becomesSlow ? turnNanos : nanos, becomesSlow);
    }

    /**
     * Whether {@code thread} is loading or linking classes. That makes many turns slow as a program starts, and says
     * nothing of later ones.
     */
    private static boolean isLoadingClasses(Thread thread) {
        for (StackTraceElement frame : thread.getStackTrace()) {
            if (frame.getMethodName().equals("<clinit>")
                    || frame.getClassName().equals("java.lang.ClassLoader")
                    || frame.getClassName().equals("java.lang.invoke.MethodHandleNatives")) {
                return true;
            }
        }
        return false;
    }
}
