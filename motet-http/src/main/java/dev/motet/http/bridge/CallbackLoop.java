package dev.motet.http.bridge;

import dev.motet.fiber.Fibers;
import dev.motet.internal.VirtualThreads;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * A queue of callbacks that run on a request's fiber, for {@link ForeignCode} that works by callbacks. That fiber
 * creates it and runs it. Reads and writes that must not block the fiber run on helper threads. Those are not fibers,
 * since any thread may ask for one while the fiber is busy.
 */
public final class CallbackLoop implements AutoCloseable {
    private final Thread fiber = Thread.currentThread();
    private final BlockingQueue<Runnable> callbacks = new LinkedTransferQueue<>();
    private final Queue<Thread> helpers = new ConcurrentLinkedQueue<>();
    private volatile boolean cancelled;
    private volatile boolean ended;
    private Runnable afterCallback = () -> {};

    public boolean isOnFiber() {
        return Thread.currentThread().equals(fiber);
    }

    public void post(Runnable callback) {
        callbacks.add(callback);
    }

    /**
     * Fails the reads and writes in progress. It then runs {@code onCancelled}, as soon as {@code isIdle} is true
     * between two callbacks. From now on an interrupt is meant for the request, and is no longer cleared.
     */
    public void cancel(BooleanSupplier isIdle, Runnable onCancelled) {
        cancelled = true;
        post(() -> {
            close();
            afterCallback = () -> {
                if (isIdle.getAsBoolean()) {
                    afterCallback = () -> {};
                    onCancelled.run();
                }
            };
        });
    }

    public boolean isCancelled() {
        return cancelled;
    }

    public void end() {
        ended = true;
        if (!isOnFiber()) {
            post(() -> {});
        }
    }

    /** Runs what is posted until {@link #end}, which {@code abort} must bring about. */
    public void run(Consumer<InterruptedException> abort) {
        while (!ended) {
            if (!cancelled) {
                Thread.interrupted(); // a flag that a callback left set would end the wait
            }
            try {
                callbacks.take().run();
                afterCallback.run();
            } catch (InterruptedException e) {
                close();
                abort.accept(e);
            }
        }
    }

    /** Runs a read or write that may wait: in place for a blocking call on the fiber, and otherwise on a helper. */
    public void perform(boolean blocking, Runnable io) {
        if (blocking && isOnFiber()) {
            io.run();
            return;
        }
        Thread helper = VirtualThreads.create(io);
        helpers.removeIf(earlier -> earlier.getState() == Thread.State.TERMINATED);
        helper.start();
        helpers.add(helper);
    }

    /** Interrupts the helpers and waits for them, even if the caller is cancelled. The loop can still be used. */
    @Override
    public void close() {
        for (Thread helper; (helper = helpers.poll()) != null; ) {
            if (!helper.equals(Thread.currentThread())) {
                stop(helper);
            }
        }
    }

    /**
     * Interrupts a helper, and queues it again if it goes on. A write ignores an interrupt that came before it began,
     * so one may not be enough.
     */
    private void stop(Thread helper) {
        helper.interrupt();
        try {
            if (!Fibers.shield(() -> helper.join(Duration.ofMillis(20)))) {
                helpers.add(helper);
            }
        } catch (InterruptedException e) {
            helpers.add(helper);
        }
    }
}
