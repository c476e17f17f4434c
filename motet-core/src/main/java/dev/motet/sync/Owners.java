package dev.motet.sync;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Monitor;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;

/** Who holds a lock, a resource or a mailbox. */
final class Owners {
    private Owners() {}

    /** The calling fiber, or else the calling thread. */
    static Object current() {
        Optional<Fiber<?>> fiber = Fiber.current();
        return fiber.isPresent() ? fiber.get() : Thread.currentThread();
    }

    /**
     * Runs {@code action} when {@code self}, the calling fiber, ends. A fiber watches itself because a monitor set by its
     * parent would count as handling its failure.
     */
    static void whenEnded(Fiber<?> self, Runnable action) {
        AtomicReference<Monitor> monitor = new AtomicReference<>();
        monitor.set(self.monitor(ended -> {
            Objects.requireNonNull(monitor.get()).close(); // or each restarted copy would inherit it
            action.run();
        }));
    }
}
