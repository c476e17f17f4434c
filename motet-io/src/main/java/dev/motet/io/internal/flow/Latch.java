package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;

/**
 * A one-time signal, like a {@code CountDownLatch} with a count of 1. Any thread may open it, a reactor's included, and
 * any number may wait for it.
 */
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
