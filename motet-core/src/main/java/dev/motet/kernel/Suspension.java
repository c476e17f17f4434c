package dev.motet.kernel;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The implementation of {@code Fibers.suspend} and {@code Fiber.schedule}. A call of {@code schedule} is remembered in
 * the fiber's {@link PendingRequests} until a {@code suspend} takes it.
 */
public final class Suspension {
    private Suspension() {}

    public static void schedule(FiberStrand<?> fiber, @Nullable Object value, boolean first) {
        fiber.request(given -> {
            given.scheduled = true;
            given.scheduledValue = value;
        });
        fiber.lock();
        PendingRequests given = fiber.requests;
        Wait<@Nullable Void> wait = given == null ? null : given.suspended;
        fiber.unlock();
        boolean queuedLast = wait != null && wait.wake(null);
        if (fiber.scheduler != null && (first || !queuedLast)) {
            fiber.scheduler.requeue(fiber, first);
        }
    }

    /** Called by a strand of {@code fiber}. */
    public static @Nullable Object await(FiberStrand<?> fiber) {
        Wait<@Nullable Void> wait = new Wait<>("schedule()");
        wait.strand.checkpoint();
        PendingRequests before = fiber.requests;
        // If this is an interjection into another suspend, that one's wait must be put back afterwards. Only this fiber
        // sets the field.
        Wait<@Nullable Void> outer = fiber.isInterjecting() && before != null ? before.suspended : null;
        fiber.request(given -> {
            given.suspended = wait;
            if (given.scheduled) {
                wait.claim(null);
            }
        });
        try {
            wait.await();
        } finally {
            fiber.request(given -> given.suspended = outer);
        }
        PendingRequests given = Objects.requireNonNull(fiber.requests);
        fiber.lock();
        Object value = given.scheduledValue;
        boolean scheduled = given.scheduled;
        given.scheduled = false;
        given.scheduledValue = null;
        fiber.unlock();
        // The waker may be one whose value an earlier wait has already taken.
        return scheduled ? value : await(fiber);
    }
}
