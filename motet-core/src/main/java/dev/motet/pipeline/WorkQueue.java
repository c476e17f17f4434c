package dev.motet.pipeline;

import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.ArrayDeque;

/**
 * The tasks of a parallel map, and the workers that have none. The guard covers every field. Its user bounds it.
 *
 * <p>A channel would wake a worker for each task, and a switch costs more than many tasks do. Here one worker is <i>called</i> at a
 * time, and calls the next if it leaves a task behind. So no task waits while a worker could be had, and tasks that never wait are
 * done by one worker in one turn.
 */
final class WorkQueue<T> extends Guard {
    static {
        Classes.initialise(Wait.class, Strand.class);
    }

    private final Runnable hire;
    private final ArrayDeque<T> tasks = new ArrayDeque<>();
    private final ArrayDeque<Wait<Boolean>> idle = new ArrayDeque<>();
    private int vacancies;

    /** A worker has been woken or hired, and has yet to look for a task. */
    private boolean called;

    /** {@code hire} starts a worker, up to {@code limit} times. Its first call must be {@code take(true)}. */
    WorkQueue(int limit, Runnable hire) {
        this.vacancies = limit;
        this.hire = hire;
    }

    void add(T task) {
        lock();
        try {
            tasks.add(task);
        } catch (Throwable e) {
            unlock();
            throw e;
        }
        callAndUnlock();
    }

    /** Waits for a task. A worker that is cancelled here ends the whole map, so nothing is put right after one. */
    T take(boolean newlyHired) {
        Strand worker = Strand.current();
        worker.checkpoint();
        for (boolean answering = newlyHired; ; answering = true) {
            Wait<Boolean> call;
            lock();
            called &= !answering;
            T task = tasks.poll();
            if (task != null) {
                callAndUnlock();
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

    private void callAndUnlock() {
        boolean needed = !called && !tasks.isEmpty();
        Wait<Boolean> sleeper = needed ? idle.poll() : null;
        boolean hiring = needed && sleeper == null && vacancies > 0;
        vacancies -= hiring ? 1 : 0;
        called |= sleeper != null || hiring;
        unlock();
        if (sleeper != null) {
            sleeper.wake(true);
        } else if (hiring) {
            hire.run();
        }
    }
}
