package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.CARRIER;
import static dev.motet.test.agent.Control.NONE;
import static dev.motet.test.agent.Hook.Kind.AFTER;
import static dev.motet.test.agent.Hook.Kind.BEFORE;
import static dev.motet.test.agent.Hook.Kind.CALL;
import static dev.motet.test.agent.Hook.Kind.COLLECTION_CALL;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.PREEMPTION_POINT;
import static dev.motet.test.agent.Hook.Kind.SET_UP_BEGINS;
import static dev.motet.test.agent.Hook.Kind.SET_UP_ENDS;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.engine.SimulatedRun;
import org.jspecify.annotations.Nullable;

/** The hooks at the places where a thread may be preempted, and around class loading, where it must not be. */
public final class PreemptionHooks {
    private static final ClassValue<Boolean> THREAD_SAFE = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            Class<?> above = type.getSuperclass();
            return type.getName()
                            .matches(
                                    "java\\.util\\.(concurrent\\..*|Collections\\$(Synchronized.*|SetFromMap)|Vector|Hashtable)")
                    || (above != null && get(above));
        }
    };

    private PreemptionHooks() {}

    @Hook(PREEMPTION_POINT)
    public static void preemptionPoint() {
        present().preemption.preemptionPoint();
    }

    /** A concurrent collection is often called through a plain interface. */
    @Hook(COLLECTION_CALL)
    public static void beforeCollectionCall(@Nullable Object collection) {
        if (collection != null && THREAD_SAFE.get(collection.getClass())) {
            preemptionPoint();
        }
    }

    /** A pool's thread that has taken a task may be overtaken by one that takes the next. */
    @Hook(value = BEFORE, in = "java.util.concurrent.ForkJoinTask")
    public static void doExec() {
        preemptionPoint();
    }

    @Hook(value = AFTER, in = "java.util.concurrent.ThreadPoolExecutor")
    public static void getTask() {
        preemptionPoint();
    }

    /** The JDK's own spins are left alone: they are bounded, and their number depends on the real processors. */
    @Hook(
            value = CALL,
            in = "java.lang.Thread",
            jdkCallers = {})
    public static void onSpinWait() {
        present().preemption.spinHint();
    }

    @Hook(
            value = CALL,
            in = "java.lang.Thread",
            member = "yield",
            jdkCallers = {})
    public static void yieldThread() {
        if (!present().preemption.spinHint()) {
            Thread.yield();
        }
    }

    @Hook(value = SET_UP_BEGINS, from = CARRIER)
    public static void beginSetUp(String applicationClass) {
        present().setUp.begin(applicationClass);
    }

    @Hook(value = SET_UP_ENDS, from = CARRIER)
    public static void endSetUp() {
        present().setUp.end();
    }

    @Hook(value = BEFORE, in = "java.lang.Object", member = "wait")
    public static void beforeWait(Object monitor, long millis) {
        present().locks.noteWait(monitor);
    }

    @Hook(value = AFTER, in = "java.lang.Object", member = "wait")
    public static void afterWait(Object monitor, long millis) {
        present().locks.noteWait(null);
    }

    // These two run on the JDK's unblocker thread; see Locks.

    @Hook(value = BEFORE, in = "java.lang.VirtualThread", from = NONE)
    public static void compareAndSetOnWaitingList(Thread thread, boolean expected, boolean value) {
        SimulatedRun run = SimulatedRun.of(thread);
        if (run != null) {
            run.locks.noteTaken(thread);
        }
    }

    @Hook(value = INSTEAD, in = "java.lang.VirtualThread", when = "isLeftToItsRun", from = NONE)
    public static void unblock(Thread thread) {}

    public static boolean isLeftToItsRun(Thread thread) {
        SimulatedRun run = SimulatedRun.of(thread);
        return run != null && !run.isOver() && !run.isCurrent();
    }
}
