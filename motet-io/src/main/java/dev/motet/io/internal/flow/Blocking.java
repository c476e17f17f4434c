package dev.motet.io.internal.flow;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Throwables;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Context;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Wait;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;

/**
 * Threads for calls that would hold a loop's carrier. Unlike {@code ThreadPool}, a cancelled caller neither interrupts
 * the call, which would close a file channel, nor waits for it. There is at most a thread for each open file or stream.
 */
public final class Blocking {
    private static final Executor POOL = Executors.newCachedThreadPool(Thread.ofPlatform()
            .name("motet-file-", 0)
            .daemon()
            .inheritInheritableThreadLocals(false)
            .factory());

    static final Executor THREADS = call -> {
        Context context = Handles.captureContext().withoutHandlers();
        Simulator.offload(POOL, () -> context.run(call));
    };

    private Blocking() {}

    /** Waits for {@code opener}. If the wait is cancelled, what it opens is closed again. */
    public static <C extends Closeable> C open(Block<C, IOException> opener) throws IOException {
        Fibers.checkpoint();
        Wait<Block<C, IOException>> waiter = Wait.forIo("a file to open");
        THREADS.execute(() -> {
            try {
                C opened = opener.run();
                if (!waiter.wake(() -> opened)) {
                    closeQuietly(opened);
                }
            } catch (Throwable e) {
                waiter.wake(() -> {
                    throw Throwables.rethrow(e);
                });
            }
        });
        return waiter.await().run();
    }

    /** For what was only read from, so that nothing is lost if closing fails. */
    public static void closeQuietly(Closeable input) {
        try {
            input.close();
        } catch (IOException e) {
            Reactor.LOG.log(Level.DEBUG, "Could not close " + input, e);
        }
    }

    /** Calls that run one after another. The guard covers every field. */
    public static final class Sequence extends Gate {
        private final ArrayDeque<Runnable> calls = new ArrayDeque<>(2);
        private boolean running;
        private boolean closed;
        private boolean abandoned;

        /** Starts or queues a call, which must not throw. False, having done nothing, after one that was {@code last}. */
        public boolean add(Runnable call, boolean last) {
            lock();
            boolean added = !closed && calls.add(call);
            boolean start = added && !running;
            running |= start;
            closed |= last;
            unlock();
            if (start) {
                THREADS.execute(this::work);
            }
            return added;
        }

        private void work() {
            while (true) {
                lock();
                Runnable call = calls.poll();
                running = call != null;
                unlockAndWake();
                if (call == null) {
                    return;
                }
                call.run();
            }
        }

        /** Waits until no call is left, or {@link #abandon}. */
        public void await() {
            Fibers.checkpoint();
            lock();
            try {
                while (running && !abandoned) {
                    awaitChange("a file or stream", null);
                }
            } finally {
                unlock();
            }
        }

        public void abandon() {
            lock();
            closed = true;
            abandoned = true;
            unlockAndWake();
        }
    }
}
