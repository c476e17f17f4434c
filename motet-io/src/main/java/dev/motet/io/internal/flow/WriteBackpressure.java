package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;

/**
 * The back-pressure on writers that are fibers, as those of a pipe are. It makes them wait while the inflow is full.
 * The guard covers every field.
 */
public final class WriteBackpressure extends Gate implements Backpressure {
    private int holds;
    private boolean open;

    @Override
    public void hold() {
        lock();
        holds++;
        unlock();
    }

    @Override
    public void release() {
        lock();
        holds--;
        unlockAndWake();
    }

    /** From now on, nobody waits. */
    public void open() {
        lock();
        open = true;
        unlockAndWake();
    }

    public void await() {
        Fibers.checkpoint();
        lock();
        try {
            while (holds > 0 && !open) {
                awaitChange("room in a pipe", null);
            }
        } finally {
            unlock();
        }
    }
}
