package dev.motet.pipeline;

import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.ArrayDeque;

/**
 * The queue of a parallel map's tasks, and of the fibers that wait for one. The guard covers every field. The queue has
 * no bound of its own, since {@link ParallelMap} limits the tasks under way.
 *
 * <p>A channel would wake a fiber for each task, and a switch costs more than many tasks do. Here only one fiber is
 * woken or started at a time, and it wakes the next if it leaves a task in the queue. So no task waits while a fiber
 * could be had, and tasks that never wait are all done by one fiber in one turn.
 */
final class WorkQueue<T> extends Guard {
    static {
        Classes.initialise(Wait.class, Strand.class);
    }

    private final Runnable startFiber;
    private final ArrayDeque<T> tasks = new ArrayDeque<>();
    private final ArrayDeque<Wait<Boolean>> idle = new ArrayDeque<>();
    private int fibersLeftToStart;

    /** Whether a fiber has been woken or started, and has yet to look for a task. */
    private boolean wakeUpPending;

    /**
     * {@code startFiber} starts one more fiber, and is called up to {@code limit} times. That fiber's first call must
     * be {@code take(true)}.
     */
    WorkQueue(int limit, Runnable startFiber) {
        this.fibersLeftToStart = limit;
        this.startFiber = startFiber;
    }

    void add(T task) {
        lock();
        try {
            tasks.add(task);
        } catch (Throwable e) {
            unlock();
            throw e;
        }
        wakeOneAndUnlock();
    }

    /**
     * Waits for a task. A fiber that is cancelled here ends the whole map, so the queue's state is not repaired
     * afterwards.
     */
    T take(boolean justStarted) {
        Strand worker = Strand.current();
        worker.checkpoint();
        for (boolean answering = justStarted; ; answering = true) {
            Wait<Boolean> call;
            lock();
            wakeUpPending &= !answering;
            T task = tasks.poll();
            if (task != null) {
                wakeOneAndUnlock();
                return task;
            }
            try {
                call = new Wait<>("an item to map", worker);
                idle.push(call);
            } finally {
                unlock();
            }
            call.await();
        }
    }

    private void wakeOneAndUnlock() {
        boolean needed = !wakeUpPending && !tasks.isEmpty();
        Wait<Boolean> sleeper = needed ? idle.poll() : null;
        boolean starting = needed && sleeper == null && fibersLeftToStart > 0;
        fibersLeftToStart -= starting ? 1 : 0;
        wakeUpPending |= sleeper != null || starting;
        unlock();
        if (sleeper != null) {
            sleeper.wake(true);
        } else if (starting) {
            startFiber.run();
        }
    }
}
