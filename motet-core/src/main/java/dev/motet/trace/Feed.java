package dev.motet.trace;

import dev.motet.internal.PrintableLog;
import dev.motet.kernel.FiberErrors;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A listener's subscription to trace events; see {@link Tracing#listen}. It does not keep the JVM alive, and any thread
 * may close it.
 */
public final class Feed implements AutoCloseable {
    static final int MAX_QUEUED_EVENTS = 1 << 18;

    /** The listener's thread looks for events this often, which spares each event the system call to wake it. */
    private static final long POLL_INTERVAL_NANOS = 2_000_000;

    private record Item(TraceEvent event, Supplier<StackTraceElement[]> stack) {}

    private final BiConsumer<? super TraceEvent, ? super List<StackTraceElement>> listener;
    private final boolean withStacks;
    private final EventTracer.Sink sink = this::offer;
    private final Queue<Item> queue = new ConcurrentLinkedQueue<>();
    private final AtomicInteger queued = new AtomicInteger();
    private final AtomicLong lost = new AtomicLong();
    private final CompletableFuture<@Nullable Void> drained = new CompletableFuture<>();
    private final Thread thread = Thread.ofPlatform()
            .name("motet-trace")
            .daemon()
            .inheritInheritableThreadLocals(false)
            .unstarted(this::deliver);
    private volatile boolean closed;

    private Feed(BiConsumer<? super TraceEvent, ? super List<StackTraceElement>> listener, boolean withStacks) {
        this.listener = listener;
        this.withStacks = withStacks;
    }

    static Feed open(BiConsumer<? super TraceEvent, ? super List<StackTraceElement>> listener, boolean withStacks) {
        Feed feed = new Feed(listener, withStacks);
        feed.thread.start();
        EventTracer.INSTANCE.add(feed.sink);
        return feed;
    }

    /**
     * Queues an event, or drops it if the queue is full. To wait for room could hang a loop on a listener that needs
     * one of its fibers.
     */
    private void offer(TraceEvent event, Thread at) {
        if (event instanceof TraceEvent.Performed && Thread.currentThread() == thread) {
            return;
        }
        if (queued.get() >= MAX_QUEUED_EVENTS) {
            lost.incrementAndGet();
            return;
        }
        enqueueLosses();
        queued.incrementAndGet();
        queue.add(new Item(event, withStacks ? stackOf(at, event) : Feed::noStack));
    }

    private void enqueueLosses() {
        long count = lost.get() == 0 ? 0 : lost.getAndSet(0);
        if (count > 0) {
            queued.incrementAndGet();
            queue.add(new Item(new TraceEvent.Lost(System.nanoTime(), count), Feed::noStack));
        }
    }

    private static Supplier<StackTraceElement[]> stackOf(Thread at, TraceEvent event) {
        if (at != Thread.currentThread()) {
            StackTraceElement[] frames = at.getStackTrace();
            return () -> frames;
        }
        boolean acted = at.isVirtual() || event instanceof TraceEvent.Spun || event instanceof TraceEvent.Performed;
        return acted ? new Throwable()::getStackTrace : Feed::noStack;
    }

    private static StackTraceElement[] noStack() {
        return new StackTraceElement[0];
    }

    private void deliver() {
        try {
            boolean last;
            do {
                last = closed;
                drain();
                enqueueLosses();
                drain();
                Thread.interrupted(); // one that the listener left set would make every nap return at once
                LockSupport.parkNanos(last ? 0 : POLL_INTERVAL_NANOS);
            } while (!last);
        } catch (Throwable e) {
            EventTracer.INSTANCE.remove(sink);
            queue.clear();
            PrintableLog.named("dev.motet.trace")
                    .log(Level.ERROR, "A trace listener threw, and gets no more events", e);
        } finally {
            drained.complete(null);
        }
    }

    private void drain() {
        for (Item item; (item = queue.poll()) != null; ) {
            queued.decrementAndGet();
            listener.accept(item.event, withStacks ? FiberErrors.ofWait(item.stack.get()) : List.of());
        }
    }

    /**
     * Ends the feed, and waits, even if the caller is cancelled, until the listener has heard what happened before. All
     * that the listener did is then visible to the caller. Called by the listener itself, it does not wait.
     */
    @Override
    public void close() {
        EventTracer.INSTANCE.remove(sink);
        closed = true;
        if (Thread.currentThread() != thread) {
            LockSupport.unpark(thread);
            drained.join();
        }
    }
}
