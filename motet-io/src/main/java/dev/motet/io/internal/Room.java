package dev.motet.io.internal;

import dev.motet.fiber.Fibers;

/** Back-pressure on writers that are fibers. The guard covers every field. */
public final class Room extends Gate implements Throttle {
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
                await("room in a pipe", null);
            }
        } finally {
            unlock();
        }
    }
}
