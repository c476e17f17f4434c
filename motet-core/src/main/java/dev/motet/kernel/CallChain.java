package dev.motet.kernel;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The queries about which strand runs on behalf of which. The strand <i>above</i> another is the one that handed it its
 * work: a fiber's parent, the caller of {@code run}, a coroutine's resumer, or the caller of a thread pool. All code
 * that refuses a wait because it would deadlock with its own caller asks here.
 *
 * <p>Each method walks up from the calling strand. None takes a lock, so the holder of a guard may call them.
 */
public final class CallChain {
    private CallChain() {}

    public static @Nullable Strand above(Strand strand) {
        if (strand instanceof FiberStrand<?> fiber) {
            return fiber.above();
        }
        if (strand instanceof CoroutineStrand coroutine) {
            return coroutine.resumer;
        }
        ThreadStrand.Assignment assignment = strand instanceof ThreadStrand thread ? thread.assignment() : null;
        return assignment == null ? null : assignment.caller();
    }

    /**
     * Whether {@code strand}, or any strand above it, passes {@code test}. A {@code close()} asks this, since it would
     * hang if it waited for such a strand.
     */
    public static boolean isUnder(Strand strand, Predicate<Strand> test) {
        // A child of a generator may resume that generator, so the chain can contain a cycle.
        Set<Strand> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Strand next = strand; next != null && seen.add(next); next = above(next)) {
            if (test.test(next)) {
                return true;
            }
        }
        return false;
    }

    /** The strand that is resuming {@code strand}, or did so last; null if it is no coroutine. */
    public static @Nullable Strand resumerOf(Strand strand) {
        return strand instanceof CoroutineStrand coroutine ? coroutine.resumer : null;
    }

    /** The fiber or thread that resumed {@code strand} last, through any coroutines; or itself, if it is no coroutine. */
    public static Strand base(Strand strand) {
        Strand base = strand;
        for (Strand resumer; (resumer = resumerOf(base)) != null; ) {
            base = resumer;
        }
        return base;
    }

    /** Whether {@code running} is {@code outer}, or a coroutine that it is resuming, directly or through others. */
    public static boolean isInside(Strand running, Strand outer) {
        Strand inner = running;
        while (inner != outer && inner instanceof CoroutineStrand coroutine) {
            inner = coroutine.resumer;
        }
        return inner == outer;
    }

    /** Whether {@code other} is {@code running}, or cannot go on for as long as that one waits. */
    public static boolean holdsUp(Strand running, Strand other) {
        for (Strand held = running; held != null; held = nextHeldUp(held)) {
            if (held == other) {
                return true;
            }
        }
        return false;
    }

    /** The nearest strand above {@code strand} that cannot go on for as long as that one cannot. */
    public static @Nullable Strand nextHeldUp(Strand strand) {
        if (strand instanceof CoroutineStrand coroutine) {
            return coroutine.resumer;
        }
        if (strand instanceof ThreadStrand thread) {
            ThreadStrand.Assignment assignment = thread.assignment();
            return assignment != null && assignment.pool() != null ? assignment.caller() : null;
        }
        // A parent goes on beside its children, but the caller of run waits for the whole tree.
        for (Strand next = strand; next instanceof FiberStrand<?> fiber; ) {
            next = fiber.above();
            if (fiber.isRoot()) {
                return next;
            }
        }
        return null;
    }
}
