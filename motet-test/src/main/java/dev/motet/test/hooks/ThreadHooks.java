package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.CARRIER;
import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Hook.Kind.AFTER;
import static dev.motet.test.agent.Hook.Kind.BEFORE;
import static dev.motet.test.agent.Hook.Kind.CALL;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.READ;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.kernel.Simulator;
import dev.motet.test.agent.Hook;
import dev.motet.test.engine.Locks;
import dev.motet.test.engine.SimulatedRun;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The hooks for threads: their starts, the facades of platform threads, their numbers, and their end with the run. See {@code
 * JdkThreads}.
 */
public final class ThreadHooks {
    private static final String THREAD = "java.lang.Thread";
    private static final String VIRTUAL = "java.lang.VirtualThread";
    private static final String UNSAFE = "jdk.internal.misc.Unsafe";

    private record Numbers(AtomicInteger threads, AtomicInteger pools) {}

    private ThreadHooks() {}

    @Hook(value = INSTEAD, in = "java.lang.ThreadBuilders", when = "inheritsScheduler")
    public static Thread newVirtualThread(
            @Nullable Executor scheduler, @Nullable String name, int traits, Runnable task) {
        return present().threads.newVirtual(name, traits, task);
    }

    public static boolean inheritsScheduler(@Nullable Executor scheduler) {
        return scheduler == null;
    }

    @Hook(value = BEFORE, in = VIRTUAL, member = "start")
    public static void startVirtual(Thread thread, Object container) {
        present().threads.starting(thread);
    }

    @Hook(value = INSTEAD, in = THREAD, member = "start", when = "isTheProgramsOwn")
    public static void startPlatform(Thread thread) {
        present().threads.startPlatform(thread, null);
    }

    @Hook(value = INSTEAD, in = THREAD, member = "start", when = "isTheProgramsOwn")
    public static void startPlatformIn(Thread thread, Object container) {
        present().threads.startPlatform(thread, container);
    }

    /** One that a class initialiser starts is real, and the run may go on to wait for it. */
    @Hook(value = AFTER, in = THREAD, member = "start", from = INITIALISER)
    public static void realThreadStarted() {
        present().gaveWorkToExternalThread();
    }

    /** The JDK's housekeeping, such as a cleaner, serves the garbage collector and outlives the run. */
    public static boolean isTheProgramsOwn(Thread thread) {
        return !thread.getClass().getName().startsWith("jdk.internal.misc.");
    }

    /** The JDK's locks only compare threads and unpark them, for which either will do. */
    @Hook(
            value = CALL,
            in = THREAD,
            from = CARRIER,
            jdkCallers = {
                "java.util.concurrent.ForkJoin",
                "java.util.concurrent.CompletableFuture",
                "java.util.concurrent.CountedCompleter",
                "java.util.concurrent.ThreadPoolExecutor",
                "java.util.concurrent.ThreadPerTaskExecutor",
                "java.util.stream.",
                "jdk.internal.net.",
                "java.util.logging.",
                "sun.net.httpserver."
            })
    public static Thread currentThread() {
        return present().threads.current();
    }

    public static boolean isFacade(@Nullable Thread thread) {
        return thread != null
                && !(thread instanceof Simulator.Carrier)
                && present().threads.backingThreadOf(thread) != null;
    }

    private static Thread backing(Thread facade) {
        return Objects.requireNonNull(present().threads.backingThreadOf(facade));
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static boolean alive(Thread facade) {
        return backing(facade).isAlive();
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static Thread.State threadState(Thread facade) {
        return backing(facade).getState();
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static void interrupt(Thread facade) {
        backing(facade).interrupt();
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static boolean isInterrupted(Thread facade) {
        return backing(facade).isInterrupted();
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static void join(Thread facade, long millis) throws InterruptedException {
        backing(facade).join(millis);
    }

    @Hook(value = INSTEAD, in = THREAD, when = "isFacade", from = CARRIER)
    public static StackTraceElement[] getStackTrace(Thread facade) {
        return backing(facade).getStackTrace();
    }

    @Hook(value = AFTER, in = THREAD, when = "isFacade", from = CARRIER)
    public static void setName(Thread facade, String name) {
        backing(facade).setName(name);
    }

    @Hook(value = AFTER, in = THREAD, when = "isFacade", from = CARRIER)
    public static void setContextClassLoader(Thread facade, @Nullable ClassLoader loader) {
        backing(facade).setContextClassLoader(loader);
    }

    @Hook(value = INSTEAD, in = "java.util.concurrent.locks.LockSupport", when = "unparksFacade", from = CARRIER)
    public static void unpark(Thread facade) {
        LockSupport.unpark(backing(facade));
    }

    /** Also notices when a thread outside is woken to do some work. */
    public static boolean unparksFacade(@Nullable Thread thread) {
        if (thread == null || (thread.isVirtual() && SimulatedRun.of(thread) != null)) {
            return false;
        }
        boolean isFacade = isFacade(thread);
        if (!isFacade
                && !(LockSupport.getBlocker(thread) instanceof AbstractOwnableSynchronizer lock
                        && Locks.isLock(lock))) {
            present().gaveWorkToExternalThread();
        }
        return isFacade;
    }

    /** A fork-join pool parks its threads without {@code LockSupport}, which would hold the carrier. */
    @Hook(
            value = CALL,
            in = UNSAFE,
            member = "park",
            jdkCallers = {"java.util.concurrent.ForkJoinPool", "java.util.concurrent.DelayScheduler"})
    public static void parkPoolThread(Object unsafe, boolean absolute, long time) {
        present().threads.throwIfEnding();
        if (absolute) {
            LockSupport.parkUntil(time);
        } else if (time == 0) {
            LockSupport.park();
        } else {
            LockSupport.parkNanos(time);
        }
    }

    @Hook(
            value = CALL,
            in = UNSAFE,
            member = "unpark",
            from = CARRIER,
            jdkCallers = {"java.util.concurrent.ForkJoinPool", "java.util.concurrent.DelayScheduler"})
    public static void unparkPoolThread(Object unsafe, @Nullable Object thread) {
        LockSupport.unpark((Thread) thread);
    }

    @Hook(
            value = CALL,
            in = THREAD,
            jdkCallers = {"java.util.concurrent.ForkJoin", "java.util.concurrent.Exchanger", "java.util.logging."})
    public static long threadId(Thread thread) {
        return present().threads.idOf(thread);
    }

    @Hook(
            value = CALL,
            in = THREAD,
            jdkCallers = {})
    public static long getId(Thread thread) {
        return threadId(thread);
    }

    @Hook(
            value = INSTEAD,
            in = {THREAD, VIRTUAL},
            member = "toString",
            when = "isOwn")
    public static String describe(Thread thread) {
        return (thread.isVirtual() ? "VirtualThread[#" : "Thread[#") + threadId(thread) + "," + thread.getName() + "]";
    }

    public static boolean isOwn(Thread thread) {
        return present().threads.owns(thread);
    }

    /** What a {@code ThreadGroup} counts and interrupts. */
    @Hook(value = INSTEAD, in = THREAD)
    public static Thread[] getAllThreads() {
        return present().threads.platformThreads().toArray(Thread[]::new);
    }

    @Hook(value = INSTEAD, in = THREAD)
    public static Map<Thread, StackTraceElement[]> getAllStackTraces() {
        return Stream.of(getAllThreads()).collect(Collectors.toMap(thread -> thread, Thread::getStackTrace));
    }

    private static Numbers numbers() {
        return present().process().state(Numbers.class, () -> new Numbers(new AtomicInteger(), new AtomicInteger(1)));
    }

    @Hook(value = INSTEAD, in = THREAD)
    public static String genThreadName() {
        return "Thread-" + numbers().threads.getAndIncrement();
    }

    @Hook(value = READ, in = "java.util.concurrent.Executors$DefaultThreadFactory")
    public static AtomicInteger poolNumber(AtomicInteger real) {
        return numbers().pools;
    }

    @Hook(value = BEFORE, in = "java.lang.InterruptedException", member = "<init>")
    public static void endAtInterrupt() {
        present().locks.noteWait(null); // which ends an Object.wait too
        present().threads.throwIfEnding();
    }

    @Hook(
            value = BEFORE,
            in = VIRTUAL,
            member = {"park", "parkNanos"})
    public static void endAtAnyWait() {
        present().threads.throwIfEndingAtAnyWait();
    }
}
