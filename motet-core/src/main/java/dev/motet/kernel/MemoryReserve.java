package dev.motet.kernel;

import org.jspecify.annotations.Nullable;

/**
 * A block of heap that is set aside, and released when the kernel meets an {@code OutOfMemoryError}. It lets a fiber
 * fail in good order while the heap is still full. Whoever filled the heap may take what is released, so only a step
 * that must succeed releases it. A second block is kept for reporting the failure of a whole loop, which nobody must
 * miss.
 */
public final class MemoryReserve {
    /** How long the kernel tries again for memory that it cannot do without, before it gives its loop up. */
    private static final long RETRY_TIMEOUT_NANOS = 10_000_000_000L;

    /**
     * The size of each block. It is over half of a G1 region, so that the block has a region to itself: G1 allocates
     * only in regions that are wholly free.
     */
    private static final int BLOCK_BYTES = Math.clamp(Runtime.getRuntime().maxMemory() / 2048, 768 << 10, 24 << 20);

    private static volatile byte @Nullable [] reserve;
    private static volatile byte @Nullable [] lastReserve;

    private static volatile boolean everReleased;

    private MemoryReserve() {}

    public static void release() {
        reserve = null;
        everReleased = true;
    }

    /** Whether this JVM has been seen to run out of memory. */
    public static boolean wasEverReleased() {
        return everReleased;
    }

    /**
     * Whether {@code error} shows permanent damage from a shortage of memory. The JVM never retries a class or call
     * site that failed to initialise for want of memory, so code that needs it cannot recover.
     */
    public static boolean isLastingDamage(Throwable error) {
        return everReleased
                && (error instanceof BootstrapMethodError
                        || (error instanceof NoClassDefFoundError && error.getCause() instanceof Error));
    }

    static void releaseAll() {
        reserve = null;
        lastReserve = null;
    }

    /** Sets the reserve aside, unless it is there already or the heap is still tight. */
    static void replenish() {
        Runtime runtime = Runtime.getRuntime();
        if (reserve == null && runtime.maxMemory() - runtime.totalMemory() + runtime.freeMemory() > 8L * BLOCK_BYTES) {
            try {
                lastReserve = lastReserve != null ? lastReserve : new byte[BLOCK_BYTES];
                reserve = new byte[BLOCK_BYTES];
            } catch (OutOfMemoryError stillTight) {
                // The next call tries again.
            }
        }
    }

    /**
     * Called after a step that must succeed has run out of memory. Returns if it is to be tried again, and throws {@code
     * error} if that has gone on for too long.
     *
     * @param since what this returned the last time for the same step, or 0 at first
     */
    public static long beforeRetry(OutOfMemoryError error, long since) {
        release();
        long now = System.nanoTime();
        if (since != 0 && now - since > RETRY_TIMEOUT_NANOS) {
            throw error;
        }
        try {
            Thread.yield(); // not a timed park, for which the carrier would have to allocate
        } catch (OutOfMemoryError noRoomToSwitch) {
            // Other threads may free memory even so.
        }
        return since != 0 ? since : now | 1;
    }
}
