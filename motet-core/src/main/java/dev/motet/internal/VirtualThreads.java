package dev.motet.internal;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one class through which Motet reaches JDK internals. It gives a virtual thread a scheduler of Motet's own, looks
 * at a thread's thread-locals, and finds a lock's owner. All of that needs the JVM flag in {@link #FLAG}.
 */
public final class VirtualThreads {
    public static final String FLAG = "--add-opens java.base/java.lang="
            + (VirtualThreads.class.getModule().isNamed() ? "dev.motet.core" : "ALL-UNNAMED");

    /**
     * The handles to the internals. They are in a record in a static final field, so that the JIT treats them as
     * constants and inlines through them.
     */
    private record Access(
            MethodHandle newBuilder,
            MethodHandle schedulerOf,
            MethodHandle currentCarrier,
            MethodHandle yieldCarrier,
            VarHandle inheritables,
            Executor jdkScheduler) {}

    /**
     * The message for a thread whose {@code start} did not call its scheduler. Every JDK that Motet knows does call it.
     */
    public static final String UNEXPECTED_START = "This JDK did not hand a new virtual thread to its scheduler";

    private static final String TESTED_JDK = "25";

    /** Why there is no access although the flag was given. Written only by the static initialiser. */
    private static @Nullable String mismatch;

    private static final @Nullable Access ACCESS = open();

    /**
     * The handles that tell whether a thread has a value for a thread-local. They are kept apart from {@code ACCESS},
     * since loops work without them.
     */
    private record Locals(MethodHandle mapOf, MethodHandle entryOf) {}

    private static final @Nullable Locals LOCALS = openLocals();

    private VirtualThreads() {}

    private static @Nullable Locals openLocals() {
        try {
            Class<?> map = Class.forName("java.lang.ThreadLocal$ThreadLocalMap");
            Class<?> entry = Class.forName("java.lang.ThreadLocal$ThreadLocalMap$Entry");
            MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(map, MethodHandles.lookup());
            return new Locals(
                    lookup.findVirtual(ThreadLocal.class, "getMap", methodType(map, Thread.class))
                            .asType(methodType(Object.class, ThreadLocal.class, Thread.class)),
                    lookup.findVirtual(map, "getEntry", methodType(entry, ThreadLocal.class))
                            .asType(methodType(Object.class, Object.class, ThreadLocal.class)));
        } catch (ReflectiveOperationException noAccess) {
            return null;
        }
    }

    private static @Nullable Access open() {
        if (!Thread.class.getModule().isOpen("java.lang", VirtualThreads.class.getModule())) {
            return null;
        }
        try {
            MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(Thread.class, MethodHandles.lookup());
            Class<?> builder = Class.forName("java.lang.ThreadBuilders$VirtualThreadBuilder");
            Class<?> virtual = Class.forName("java.lang.VirtualThread");
            return new Access(
                    lookup.findConstructor(builder, methodType(void.class, Executor.class))
                            .asType(methodType(Thread.Builder.class, Executor.class)),
                    MethodHandles.privateLookupIn(virtual, MethodHandles.lookup())
                            .findGetter(virtual, "scheduler", Executor.class)
                            .asType(methodType(Executor.class, Thread.class)),
                    lookup.findStatic(Thread.class, "currentCarrierThread", methodType(Thread.class)),
                    lookup.findStatic(Thread.class, "yield0", methodType(void.class)),
                    lookup.findVarHandle(
                            Thread.class,
                            "inheritableThreadLocals",
                            Class.forName("java.lang.ThreadLocal$ThreadLocalMap")),
                    (Executor) lookup.findStatic(virtual, "defaultScheduler", methodType(Executor.class))
                            .invokeExact());
        } catch (Throwable e) {
            mismatch = e.toString();
            return null;
        }
    }

    /** Whether {@link #FLAG} was given, on a JDK whose internals are the ones expected here. */
    public static boolean canSchedule() {
        return ACCESS != null;
    }

    /** Why {@link #canSchedule} is false and what to do, as the end of a sentence that names what was tried. */
    public static String obstacle() {
        return mismatch == null
                ? "needs the JVM flag " + FLAG + ". Add it."
                : "needs internals of the JDK that are not as expected in JDK " + Runtime.version() + " (" + mismatch
                        + "). Use JDK " + TESTED_JDK + ", or a later release of Motet.";
    }

    private static Access access() {
        if (ACCESS == null) {
            throw new IllegalStateException("A scheduler of Motet's own " + obstacle());
        }
        return ACCESS;
    }

    /** An unstarted virtual thread that hands itself to {@code scheduler} each time it can run. */
    public static Thread create(Executor scheduler, Runnable task) {
        Access access = access();
        try {
            return ((Thread.Builder) access.newBuilder.invokeExact(scheduler)).unstarted(task);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** An unstarted virtual thread on the JDK's scheduler, even if the caller's is another. */
    public static Thread create(Runnable task) {
        return ACCESS == null ? Thread.ofVirtual().unstarted(task) : create(ACCESS.jdkScheduler, task);
    }

    /**
     * Runs {@code maker} so that a thread which it makes inherits the inheritable thread-locals of {@code donor}, and none
     * of the caller's. The donor must not be running, unless it is the caller.
     */
    public static <T> T inheritingFrom(Thread donor, Supplier<T> maker) {
        Thread caller = Thread.currentThread();
        if (donor == caller) {
            return maker.get();
        }
        VarHandle inheritables = access().inheritables;
        Object own = (Object) inheritables.get(caller);
        Object lent = (Object) inheritables.get(donor);
        if (own == lent) {
            return maker.get(); // neither has any
        }
        inheritables.set(caller, lent);
        try {
            return maker.get();
        } finally {
            inheritables.set(caller, own);
        }
    }

    /**
     * Whether the calling thread has no value for {@code local}. Unlike {@code get}, this does not create one. Without
     * the flag it returns false.
     */
    public static boolean isKnownToBeUnset(ThreadLocal<?> local) {
        if (LOCALS == null) {
            return false;
        }
        try {
            Object map = (Object) LOCALS.mapOf.invokeExact(local, Thread.currentThread());
            return map == null || (Object) LOCALS.entryOf.invokeExact(map, local) == null;
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Who holds {@code lock} exclusively; null if nobody does, and without the flag. */
    public static @Nullable Thread ownerOf(AbstractOwnableSynchronizer lock) {
        try {
            return LockOwners.GETTER == null ? null : (Thread) LockOwners.GETTER.invoke(lock);
        } catch (ReflectiveOperationException noAccess) {
            return null;
        }
    }

    /**
     * The reflective getter for a lock's owner. This class is initialised by the first fiber dump that meets a JDK
     * lock.
     */
    private static final class LockOwners {
        static final @Nullable Method GETTER = findGetter();

        /** ThreadMXBean knows nothing of virtual threads, so this opens one more package to Motet's own module. */
        private static @Nullable Method findGetter() {
            try {
                Method open = Module.class.getDeclaredMethod("implAddOpens", String.class, Module.class);
                open.setAccessible(true);
                Class<?> type = AbstractOwnableSynchronizer.class;
                open.invoke(type.getModule(), type.getPackageName(), VirtualThreads.class.getModule());
                Method getter = type.getDeclaredMethod("getExclusiveOwnerThread");
                getter.setAccessible(true);
                return getter;
            } catch (ReflectiveOperationException | InaccessibleObjectException noAccess) {
                return null;
            }
        }
    }

    public static Executor jdkScheduler() {
        return access().jdkScheduler;
    }

    /** The scheduler of a virtual thread; null for a platform thread, and without the flag. */
    public static @Nullable Executor schedulerOf(Thread thread) {
        try {
            return ACCESS != null && thread.isVirtual() ? (Executor) ACCESS.schedulerOf.invokeExact(thread) : null;
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** The platform thread under the caller. Without the flag no caller is on a loop, so any thread will do. */
    public static Thread currentCarrier() {
        try {
            return ACCESS == null ? Thread.currentThread() : (Thread) ACCESS.currentCarrier.invokeExact();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Offers the core to another OS thread, without letting another fiber of the caller's loop run. */
    static void yieldCarrier() {
        if (ACCESS == null) {
            Thread.yield();
            return;
        }
        try {
            ACCESS.yieldCarrier.invokeExact();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
