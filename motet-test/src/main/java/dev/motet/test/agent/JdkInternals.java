package dev.motet.test.agent;

import static dev.motet.test.agent.JdkAccess.constant;
import static dev.motet.test.agent.JdkAccess.getter;
import static dev.motet.test.agent.JdkAccess.method;
import static dev.motet.test.agent.JdkAccess.setter;

import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.net.DatagramPacket;
import java.security.SecureRandomSpi;
import java.time.Instant;
import java.util.ArrayList;
import java.util.ConcurrentModificationException;
import java.util.Date;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.Timer;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import org.jspecify.annotations.Nullable;

/** The private fields and methods of the JDK that the simulator uses. They work only once the agent is installed. */
public final class JdkInternals {
    /** The monitor that a thread waits to enter or to be notified on, if any, and those that it holds. */
    public record MonitorUse(@Nullable Object awaited, List<Object> held) {}

    private static final String VIRTUAL = "java.lang.VirtualThread";
    static final String UNSAFE = "jdk.internal.misc.Unsafe";
    private static final String SNAPSHOT = "jdk.internal.vm.ThreadSnapshot";

    private static final MethodHandle STATE = getter(VIRTUAL, "state");
    private static final int BLOCKED = (int) constant(VIRTUAL, "BLOCKED");
    private static final int WAIT = (int) constant(VIRTUAL, "WAIT");
    private static final int TIMED_WAIT = (int) constant(VIRTUAL, "TIMED_WAIT");
    private static final MethodHandle ON_WAITING_LIST = getter(VIRTUAL, "onWaitingList");
    private static final MethodHandle UNBLOCK = method(VIRTUAL, "unblock", "()V");
    private static final MethodHandle START = method(VIRTUAL, "start", "(Ljdk/internal/vm/ThreadContainer;)V");
    private static final MethodHandle NEW_VIRTUAL =
            method(VIRTUAL, "<init>", "(Ljava/util/concurrent/Executor;Ljava/lang/String;ILjava/lang/Runnable;)V");
    private static final MethodHandle SNAPSHOT_OF =
            method(SNAPSHOT, "of", "(Ljava/lang/Thread;)Ljdk/internal/vm/ThreadSnapshot;");
    private static final MethodHandle BLOCKER = getter(SNAPSHOT, "blocker");
    private static final MethodHandle BLOCKER_OBJECT = getter(SNAPSHOT + "$ThreadBlocker", "obj");
    private static final MethodHandle LOCKS = getter(SNAPSHOT, "locks");
    private static final MethodHandle LOCK_OBJECT =
            method(SNAPSHOT + "$ThreadLock", "lockObject", "()Ljava/lang/Object;");
    private static final MethodHandle OWNER =
            getter("java.util.concurrent.locks.AbstractOwnableSynchronizer", "exclusiveOwnerThread");
    private static final MethodHandle NEW_COMMON_POOL = method("java.util.concurrent.ForkJoinPool", "<init>", "(B)V");

    private static final MethodHandle SCHEDULE = method(
            "java.util.concurrent.ForkJoinPool",
            "scheduleDelayedTask",
            "(Ljava/util/concurrent/DelayScheduler$ScheduledForkJoinTask;)"
                    + "Ljava/util/concurrent/DelayScheduler$ScheduledForkJoinTask;");
    private static final MethodHandle SHA1_STATE = getter("sun.security.provider.SecureRandom", "state");
    private static final MethodHandle NOT_BEFORE = getter("sun.security.x509.CertificateValidity", "notBefore");
    private static final MethodHandle NOT_AFTER = getter("sun.security.x509.CertificateValidity", "notAfter");

    private static final MethodHandle PACKET_CAPACITY = getter("java.net.DatagramPacket", "bufLength");
    private static final MethodHandle PACKET_LENGTH = setter("java.net.DatagramPacket", "length");

    private static final MethodHandle ALLOCATE = method(
                    UNSAFE, "allocateInstance", "(Ljava/lang/Class;)Ljava/lang/Object;")
            .bindTo(constant(UNSAFE, "theUnsafe"));

    private static final MethodHandle WORKERS = getter("java.util.concurrent.ThreadPoolExecutor", "workers");
    private static final MethodHandle WORKER_THREAD =
            getter("java.util.concurrent.ThreadPoolExecutor$Worker", "thread");
    private static final MethodHandle TIMER_THREAD = getter("java.util.Timer", "thread");

    private JdkInternals() {}

    /** Whether an unmounted virtual thread waits to enter a monitor, or in {@code Object.wait}. */
    public static boolean waitsOnMonitor(Thread virtual) {
        try {
            int state = (int) STATE.invokeExact((Object) virtual);
            return state == BLOCKED || state == WAIT || state == TIMED_WAIT;
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Whether the JVM has picked it to try for its monitor, and the JDK's unblocker thread has not yet taken it. */
    public static boolean awaitsUnblocker(Thread virtual) {
        try {
            return (boolean) ON_WAITING_LIST.invokeExact((Object) virtual);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    public static void unblock(Thread virtual) {
        call(UNBLOCK, virtual);
    }

    public static void start(Thread virtual, Object container) {
        call(START, virtual, container);
    }

    public static Thread newVirtualThread(Executor scheduler, @Nullable String name, int traits, Runnable task) {
        try {
            return (Thread) (Object) NEW_VIRTUAL.invokeExact((Object) scheduler, (Object) name, traits, (Object) task);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** For a thread that is not running. It takes some microseconds. */
    public static MonitorUse monitorsOf(Thread thread) {
        Object snapshot = thread.isAlive() ? call(SNAPSHOT_OF, thread) : null;
        if (snapshot == null) {
            return new MonitorUse(null, List.of());
        }
        Object blocker = call(BLOCKER, snapshot);
        Object awaited = blocker == null ? null : call(BLOCKER_OBJECT, blocker);
        List<Object> held = new ArrayList<>();
        for (Object lock : (Object[]) Objects.requireNonNull(call(LOCKS, snapshot))) {
            Object monitor = call(LOCK_OBJECT, lock);
            if (monitor != null && monitor != awaited) { // the JVM lists one that Object.wait has given up, too
                held.add(monitor);
            }
        }
        return new MonitorUse(awaited, held);
    }

    public static @Nullable Thread ownerOf(AbstractOwnableSynchronizer lock) {
        return (Thread) call(OWNER, lock);
    }

    /** A pool that is like the common one in all but its identity. */
    public static ForkJoinPool newCommonPool() {
        return (ForkJoinPool) Objects.requireNonNull(call(NEW_COMMON_POOL, (byte) 0));
    }

    public static Object schedule(ForkJoinPool pool, Object delayedTask) {
        return Objects.requireNonNull(call(SCHEDULE, pool, delayedTask));
    }

    /** Null if it has none. It does not take the pool's lock, which would be a wait. */
    public static @Nullable Thread anyThreadOf(ThreadPoolExecutor pool) {
        try {
            Iterator<?> workers = ((Set<?>) Objects.requireNonNull(call(WORKERS, pool))).iterator();
            return workers.hasNext() ? (Thread) call(WORKER_THREAD, workers.next()) : null;
        } catch (ConcurrentModificationException changedOutside) {
            return anyThreadOf(pool);
        }
    }

    public static Thread threadOf(Timer timer) {
        return (Thread) Objects.requireNonNull(call(TIMER_THREAD, timer));
    }

    public static boolean isSeeded(SecureRandomSpi sha1) {
        return call(SHA1_STATE, sha1) != null;
    }

    public static boolean isValidAt(Object certificateValidity, Instant time) {
        return !time.isBefore(((Date) Objects.requireNonNull(call(NOT_BEFORE, certificateValidity))).toInstant())
                && !time.isAfter(((Date) Objects.requireNonNull(call(NOT_AFTER, certificateValidity))).toInstant());
    }

    /** An instance for which no constructor has run. */
    public static Object allocate(Class<?> type) {
        return Objects.requireNonNull(call(ALLOCATE, type));
    }

    public static int capacityOf(DatagramPacket packet) {
        return (int) Objects.requireNonNull(call(PACKET_CAPACITY, packet));
    }

    /** Unlike {@code setLength}, leaves the packet its room for the next datagram. */
    public static void setReceivedLength(DatagramPacket packet, int length) {
        call(PACKET_LENGTH, packet, length);
    }

    private static @Nullable Object call(MethodHandle member, Object... arguments) {
        try {
            return switch (arguments.length) {
                case 1 -> member.invoke(arguments[0]);
                default -> member.invoke(arguments[0], arguments[1]);
            };
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
