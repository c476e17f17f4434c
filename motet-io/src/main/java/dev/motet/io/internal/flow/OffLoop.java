package dev.motet.io.internal.flow;

import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Guard;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.Context;
import dev.motet.kernel.KernelLog;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The one pool of threads for Motet's own calls that would hold up a loop. Each kind of call may use a fixed number of
 * its threads, and further calls of that kind are queued, so that a hung disk or name server starves nothing else. No
 * call is ever interrupted, which would close a file channel. The guard covers {@code waiting} and {@code running}.
 */
public final class OffLoop extends Guard {
    /** Files and folders. */
    public static final OffLoop DISK = new OffLoop(32, "the disk");

    /** The JDK's resolver, which blocks in native code. */
    public static final OffLoop NAMES = new OffLoop(16, "a host name to resolve");

    /** Streams that a program has handed in, each of which may block without end. */
    public static final OffLoop STREAMS = new OffLoop(1024, "a stream");

    /** Bounded by the shares. A thread ends after a minute idle. */
    private static final Executor THREADS = Executors.newCachedThreadPool(Thread.ofPlatform()
            .name("motet-off-loop-", 0)
            .daemon()
            .inheritInheritableThreadLocals(false)
            .factory());

    private final int share;
    private final String reason;
    private final Set<Runnable> waiting = new LinkedHashSet<>();
    private int running;

    private OffLoop(int share, String reason) {
        this.share = share;
        this.reason = reason;
    }

    /** Runs {@code call}, which must not throw, with the caller's context. Never waits. */
    public void execute(Runnable call) {
        submit(inContext(call));
    }

    private static Runnable inContext(Runnable call) {
        Context context = Handles.captureContext().withoutHandlers();
        return () -> context.run(call);
    }

    private void submit(Runnable call) {
        if (Simulator.current() != null) {
            Simulator.offload(THREADS, call);
            return;
        }
        lock();
        try {
            if (running == share) {
                waiting.add(call);
                return;
            }
            running++;
        } finally {
            unlock();
        }
        try {
            THREADS.execute(() -> work(call));
        } catch (RuntimeException | Error noThread) {
            lock();
            running--;
            unlock();
            throw noThread;
        }
    }

    private void work(Runnable first) {
        for (Runnable call = first; call != null; call = next()) {
            try {
                call.run();
            } catch (Throwable e) {
                KernelLog.error("A call that was made off the loop failed", e);
            }
        }
    }

    private @Nullable Runnable next() {
        lock();
        try {
            Iterator<Runnable> line = waiting.iterator();
            if (!line.hasNext()) {
                running--;
                return null;
            }
            Runnable call = line.next();
            line.remove();
            return call;
        } finally {
            unlock();
        }
    }

    /** Whether {@code call} was still queued, and now never runs. */
    private boolean withdraw(Runnable call) {
        lock();
        boolean withdrawn = waiting.remove(call);
        unlock();
        return withdrawn;
    }

    /** Waits for {@code block}. If the caller is cancelled, one that has not begun never does, and one that has is awaited. */
    public <T extends @Nullable Object> T run(Block<T, IOException> block) throws IOException {
        Fibers.checkpoint();
        Latch ended = new Latch(reason);
        AtomicReference<@Nullable Block<T, IOException>> outcome = new AtomicReference<>();
        Runnable call = inContext(() -> {
            try {
                outcome.set(outcomeOf(block));
            } finally {
                ended.open();
            }
        });
        submit(call);
        try {
            ended.await();
        } catch (Cancelled | CancellationException signal) {
            if (withdraw(call)) {
                throw signal;
            }
            Fibers.shield(() -> ended.await());
            CancelSignals.takeBack(signal); // a call that completed takes precedence
        }
        return Objects.requireNonNull(outcome.get()).run();
    }

    /** Like {@link #run}, but a cancelled caller leaves at once, and what the block then makes goes to {@code unwanted}. */
    public <T> T runOrLeave(Block<T, IOException> block, Consumer<T> unwanted) throws IOException {
        Fibers.checkpoint();
        Wait<Block<T, IOException>> waiter = Wait.forIo(reason);
        Runnable call = inContext(() -> {
            try {
                T made = block.run();
                if (!waiter.wake(() -> made)) {
                    unwanted.accept(made);
                }
            } catch (Throwable e) {
                waiter.wake(failing(e));
            }
        });
        submit(call);
        try {
            return waiter.await().run();
        } finally {
            withdraw(call);
        }
    }

    private static <T extends @Nullable Object> Block<T, IOException> outcomeOf(Block<T, IOException> block) {
        try {
            T value = block.run();
            return () -> value;
        } catch (Throwable e) {
            return failing(e);
        }
    }

    private static <T extends @Nullable Object> Block<T, IOException> failing(Throwable error) {
        return () -> {
            throw Throwables.rethrow(Strand.current().noteFault(error));
        };
    }
}
