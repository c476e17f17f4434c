package dev.motet.fiber.bridge;

import dev.motet.fiber.Escape;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.FiberContext;
import dev.motet.fiber.Loop;
import dev.motet.internal.Accessor;
import dev.motet.kernel.Context;
import dev.motet.kernel.EscapeScope;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import org.jspecify.annotations.Nullable;

/** The conversions between the public types of {@code dev.motet.fiber} and the kernel objects behind them. */
public final class Handles {
    private static final FiberStrand.Access<Fiber<?>> FIBERS = Accessor.of(Fiber.class);
    private static final Scheduler.Access<Loop> LOOPS = Accessor.of(Loop.class);
    private static final EscapeScope.Access<Escape<?>> ESCAPES = Accessor.of(Escape.class);
    private static final Context.Access<FiberContext> CONTEXTS = Accessor.of(FiberContext.class);

    private Handles() {}

    public static Fiber<?> fiberOf(FiberStrand<?> strand) {
        return FIBERS.fiberOf(strand);
    }

    public static FiberStrand<?> strandOf(Fiber<?> fiber) {
        return FIBERS.strandOf(fiber);
    }

    public static Loop loopOf(Scheduler scheduler) {
        return LOOPS.loopOf(scheduler);
    }

    public static Scheduler schedulerOf(Loop loop) {
        return LOOPS.schedulerOf(loop);
    }

    /** The public handle of {@code scope}. The caller must make sure that the scope's block gives a {@code T}. */
    @SuppressWarnings("unchecked")
    public static <T extends @Nullable Object> Escape<T> escapeOver(EscapeScope scope) {
        return (Escape<T>) ESCAPES.over(scope);
    }

    /** The caller's context, with the values of every {@code ContextCarrier} that its class loader can see. */
    public static Context captureContext() {
        return CONTEXTS.capture(Strand.current());
    }
}
