package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;

/** Something that happens once. Any thread may open it, a reactor's included, and any number may wait. */
public final class Latch extends Gate {
    private final String reason;
    private volatile boolean open;

    /** {@code reason} says what a waiter waits for. */
    public Latch(String reason) {
        this.reason = reason;
    }

    public void open() {
        lock();
        open = true;
        unlockAndWake();
    }

    public boolean isOpen() {
        return open;
    }

    public void await() {
        Fibers.checkpoint();
        lock();
        try {
            while (!open) {
                awaitChange(reason, null);
            }
        } finally {
            unlock();
        }
    }
}
