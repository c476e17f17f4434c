package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Hook.Kind.CALL;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.READ;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.agent.JdkInternals;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.TimeUnit;

/**
 * The hooks that give each start of a host a common pool of its own, and a fixed number of processors. {@code commonPool()} still
 * returns the real pool, since a static field may keep it, and that pool passes its work on to the host's.
 */
public final class PoolHooks {
    private static final String POOL = "java.util.concurrent.ForkJoinPool";
    private static final int PROCESSORS = 4;

    private static final ForkJoinPool REAL = ForkJoinPool.commonPool();

    private PoolHooks() {}

    @Hook(value = CALL, in = "java.lang.Runtime", from = INITIALISER)
    public static int availableProcessors(Runtime runtime) {
        return PROCESSORS;
    }

    private static ForkJoinPool own() {
        return present().process().state(ForkJoinPool.class, JdkInternals::newCommonPool);
    }

    @Hook(value = READ, in = POOL)
    public static ForkJoinPool common(ForkJoinPool real) {
        return own();
    }

    @Hook(value = READ, in = "java.util.concurrent.CompletableFuture", member = "ASYNC_POOL")
    public static ForkJoinPool asyncPool(ForkJoinPool real) {
        return own();
    }

    @Hook(value = INSTEAD, in = POOL)
    public static ForkJoinPool commonPool() {
        return REAL;
    }

    @Hook(value = INSTEAD, in = "java.util.concurrent.CompletableFuture")
    public static Executor defaultExecutor() {
        return REAL;
    }

    @Hook(value = INSTEAD, in = POOL, from = INITIALISER)
    public static int getCommonPoolParallelism() {
        return PROCESSORS - 1;
    }

    @Hook(value = READ, in = "java.util.stream.AbstractTask", member = "LEAF_TARGET")
    public static int leavesOfParallelStream(int real) {
        return getCommonPoolParallelism() * 4;
    }

    public static boolean isReal(ForkJoinPool pool) {
        return pool == REAL;
    }

    @Hook(value = INSTEAD, in = POOL, when = "isReal", from = INITIALISER)
    public static int getParallelism(ForkJoinPool real) {
        return getCommonPoolParallelism();
    }

    @Hook(value = INSTEAD, in = POOL, when = "isReal")
    public static ForkJoinTask<?> poolSubmit(ForkJoinPool real, boolean signal, ForkJoinTask<?> task) {
        return own().submit(task);
    }

    @Hook(value = INSTEAD, in = POOL, when = "isReal")
    public static ForkJoinTask<?> externalSubmit(ForkJoinPool real, ForkJoinTask<?> task) {
        return own().externalSubmit(task);
    }

    @Hook(value = INSTEAD, in = POOL, when = "isReal")
    public static Object scheduleDelayedTask(ForkJoinPool real, Object task) {
        return JdkInternals.schedule(own(), task);
    }

    @Hook(value = INSTEAD, in = POOL, when = "isReal")
    public static boolean awaitQuiescence(ForkJoinPool real, long timeout, TimeUnit unit) {
        return own().awaitQuiescence(timeout, unit);
    }
}
