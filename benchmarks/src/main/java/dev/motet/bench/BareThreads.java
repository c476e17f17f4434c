package dev.motet.bench;

import dev.motet.internal.VirtualThreads;
import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.LockSupport;

/** Virtual threads on one carrier with a queue and nothing else: the least that anything built on them can cost. */
public final class BareThreads {
    private final ArrayDeque<Runnable> runQueue = new ArrayDeque<>();

    private final Executor scheduler = runQueue::add;

    /** Makes a thread, which {@link #runAll} runs once it is started. */
    public Thread create(Runnable task) {
        return VirtualThreads.create(scheduler, task);
    }

    /** Runs the threads until none can go on, and returns the number of switches. */
    public long runAll() {
        long switches = 0;
        for (Runnable next; (next = runQueue.poll()) != null; switches++) {
            next.run();
        }
        return switches;
    }

    public static long pingPong(int rounds) {
        BareThreads threads = new BareThreads();
        Thread[] players = new Thread[2];
        players[0] = threads.create(() -> {
            for (int i = 0; i < rounds; i++) {
                LockSupport.park();
                LockSupport.unpark(players[1]);
            }
        });
        players[1] = threads.create(() -> {
            for (int i = 0; i < rounds; i++) {
                LockSupport.unpark(players[0]);
                LockSupport.park();
            }
        });
        players[0].start();
        players[1].start();
        return threads.runAll();
    }

    public static long startAndJoin(int rounds) {
        BareThreads threads = new BareThreads();
        threads.create(() -> {
                    Thread parent = Thread.currentThread();
                    for (int i = 0; i < rounds; i++) {
                        threads.create(() -> LockSupport.unpark(parent)).start();
                        LockSupport.park();
                    }
                })
                .start();
        return threads.runAll();
    }
}
