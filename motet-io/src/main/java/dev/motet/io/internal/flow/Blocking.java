package dev.motet.io.internal.flow;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.reactor.Reactor;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;

/**
 * The helpers for blocking calls on files and streams, which run on the threads of {@link OffLoop}. A cancelled caller
 * neither interrupts such a call nor waits for it.
 */
public final class Blocking {
    private Blocking() {}

    /** Waits for {@code opener}. If the wait is cancelled, what it opens is closed again. */
    public static <C extends Closeable> C open(Block<C, IOException> opener) throws IOException {
        return OffLoop.STREAMS.runOrLeave(opener, Blocking::closeQuietly); // a FIFO opens only once it has a peer
    }

    /** For what was only read from, so that nothing is lost if closing fails. */
    public static void closeQuietly(Closeable input) {
        try {
            input.close();
        } catch (IOException e) {
            Reactor.LOG.log(Level.DEBUG, "Could not close " + input, e);
        }
    }

    /**
     * A queue of blocking calls that run off the loop, one after another. The guard covers {@code calls},
     * {@code running} and {@code abandoned}.
     */
    public static final class Sequence extends Gate {
        private final ArrayDeque<Runnable> calls = new ArrayDeque<>(2);
        private final OffLoop threads;
        private boolean running;
        private boolean abandoned;

        /** Whether {@link #runOrResume} has started a call and has not seen it end. Only its caller touches this. */
        private boolean unawaited;

        public Sequence(OffLoop threads) {
            this.threads = threads;
        }

        /** Starts or queues a call, which must not throw. False, having done nothing, after {@link #abandon}. */
        public boolean add(Runnable call) {
            lock();
            boolean added = !abandoned && calls.add(call);
            boolean start = added && !running;
            running |= start;
            unlock();
            if (start) {
                threads.execute(this::work);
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

        /**
         * Runs {@code call} and waits for it. If the previous such wait was cancelled, this starts nothing and waits for that
         * call instead. For one caller at a time.
         */
        public void runOrResume(Runnable call) {
            if (!unawaited) {
                unawaited = add(call);
            }
            await();
            unawaited = false;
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
            abandoned = true;
            unlockAndWake();
        }
    }
}
