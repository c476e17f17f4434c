package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.test.agent.Agent;
import java.util.Arrays;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The checks for escapes, in which a run depends on something that its seed does not decide, and the message and remedy for each.
 * Under the agent, hooks notice most escapes. Without it, this class recognises them by the stack of a strand that has stopped.
 */
final class DeterminismChecks {
    private static final String REAL_CLOCK =
            "waits on the real clock. Add the agent, or use Fibers.sleep, or a Motet timeout around a wait that has none";

    private static final Pattern PARKING =
            Pattern.compile("java\\.lang\\.(VirtualThread|System\\$.*)|java\\.util\\.concurrent\\.locks\\..*");
    private static final Pattern LIBRARY = Pattern.compile("(sun|jdk|javax?\\.(crypto|net|security)|io\\.netty)\\..*");

    /** The JDK asks a thread that makes another for the child's value, which is how the making is noticed. */
    private static final ThreadLocal<Boolean> WATCH = new InheritableThreadLocal<>() {
        @Override
        protected Boolean childValue(Boolean parents) {
            SimulatedRun run = SimulatedRun.current();
            if (run != null && !run.isMakingThread() && !isInitialisingClass()) {
                run.escaped("made a thread, which no seed controls. Add the agent, or use spin or a ThreadPool");
            }
            return parents;
        }
    };

    private DeterminismChecks() {}

    /** From now on, a thread that the caller's simulated threads make is an escape. */
    static void watchForThreads() {
        WATCH.set(true);
    }

    /** A library's housekeeping thread is made once, and would fail only whichever test came first. */
    private static boolean isInitialisingClass() {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("<clinit>")));
    }

    /** Null unless the way in which the strand's turn has ended shows an escape. */
    static @Nullable Verdict afterTurn(SimulatedStrand simulated) {
        Strand strand = simulated.strand;
        if (simulated.isInOrdinaryCall()) {
            return inOrdinaryCall(strand);
        }
        if (!simulated.queued || strand.waitsForTurn()) {
            return null;
        }
        // It called Thread.yield, or its wait was over as soon as it began. No other strand can have ended that.
        StackTraceElement[] frames = strand.thread().getStackTrace();
        return switch (frames.length == 0 ? "" : frames[0].getMethodName()) {
            case "parkNanos" -> verdict(strand, REAL_CLOCK, frames);
            case "park" -> wokenFromOutside(strand, "another thread");
            default -> null;
        };
    }

    /** Null for a wait that only another strand need end, as on a {@code ReentrantLock}. */
    private static @Nullable Verdict inOrdinaryCall(Strand strand) {
        Thread.State state = strand.thread().getState();
        StackTraceElement[] frames = strand.thread().getStackTrace();
        String did;
        if (passesThrough(frames, "sun.nio.ch.")) {
            did = "waits on a real socket. Add the agent, or use Motet's sockets, which are simulated";
        } else if (state == Thread.State.TIMED_WAITING
                || (frames.length > 0 && frames[0].getMethodName().equals("parkNanos"))) {
            did = REAL_CLOCK;
        } else if (state == Thread.State.BLOCKED || (frames.length > 0 && isObjectWait(frames[0]))) {
            did =
                    "waits on a monitor, and the JVM ends such waits from a thread of its own. Add the agent, or use a Mutex";
        } else {
            return null;
        }
        return verdict(strand, did, frames);
    }

    /** Whether it has stopped to enter a monitor, or for a lock inside the JDK or Netty that any thread may hold briefly. */
    static boolean waitsForSharedLock(Strand strand) {
        StackTraceElement[] frames = strand.thread().getStackTrace();
        if (frames.length == 0 || isObjectWait(frames[0])) {
            return false;
        }
        int caller = 0;
        while (caller < frames.length - 1
                && PARKING.matcher(frames[caller].getClassName()).matches()) {
            caller++;
        }
        return caller == 0
                || (frames[caller - 1].getMethodName().matches("(l|readL|writeL)ock(Interruptibly)?")
                        && LIBRARY.matcher(frames[caller].getClassName()).matches());
    }

    private static boolean isObjectWait(StackTraceElement frame) {
        return frame.getClassName().equals("java.lang.Object");
    }

    private static boolean passesThrough(StackTraceElement[] frames, String prefix) {
        return Arrays.stream(frames).anyMatch(frame -> frame.getClassName().startsWith(prefix));
    }

    static Verdict wokenFromOutside(Strand strand, String thread) {
        return verdict(
                strand,
                "was woken by " + thread + ", which no seed controls. "
                        + (Agent.isInstalled()
                                ? "Start that thread, or make its executor, inside the simulation; or use isolated() if a static field has it"
                                : "Do that thread's work in a fiber"),
                strand.thread().getStackTrace());
    }

    static Turn turn(long step, Strand strand, Thread carrier) {
        boolean pinned = carrier.getState() == Thread.State.WAITING
                && (strand.currentWait() != null || LockSupport.getBlocker(strand.thread()) instanceof WaitQueue);
        return new Turn(
                step,
                pinned,
                FiberTree.nameOf(strand),
                () -> FiberTree.place(strand.thread().getStackTrace(), ""));
    }

    static Verdict byCaller(String did) {
        return verdict(Strand.current(), did, new Throwable().getStackTrace());
    }

    private static Verdict verdict(Strand strand, String did, StackTraceElement[] frames) {
        return new Verdict(
                Verdict.Kind.ESCAPE,
                "Escape from the simulation: " + FiberTree.nameOf(strand) + " " + did + "."
                        + FiberTree.place(frames, ""),
                null);
    }
}
