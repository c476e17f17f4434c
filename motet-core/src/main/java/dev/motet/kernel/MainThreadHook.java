package dev.motet.kernel;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A shutdown hook that ends what the JVM's main thread is waiting for. That thread adds the hook before it waits, and
 * removes it afterwards.
 */
public abstract class MainThreadHook extends Thread {
    private static final Set<MainThreadHook> ADDED = ConcurrentHashMap.newKeySet();

    private final CompletableFuture<Boolean> done = new CompletableFuture<>();

    protected final Thread caller = Thread.currentThread();
    private volatile boolean exitCameFromWithin;

    protected MainThreadHook(String name) {
        super(name);
    }

    public static boolean isOnMainThread() {
        Thread thread = Thread.currentThread();
        return !thread.isVirtual() && thread.getName().equals("main");
    }

    /** Registers this hook with the JVM. Returns false if the JVM is shutting down already. */
    public final boolean add() {
        boolean added = unlessExiting(() -> Runtime.getRuntime().addShutdownHook(this));
        if (added) {
            ADDED.add(this);
        }
        return added;
    }

    /** Unregisters this hook. Returns false if the JVM is shutting down already. */
    public final boolean remove() {
        boolean removed = unlessExiting(() -> Runtime.getRuntime().removeShutdownHook(this));
        if (removed) {
            ADDED.remove(this);
            done.complete(true);
        }
        return removed;
    }

    /** Waits until all hooks of this class have done their work. Another shutdown hook calls this. */
    public static void awaitAll() {
        ADDED.forEach(hook -> hook.done.join());
    }

    private static boolean unlessExiting(Runnable change) {
        try {
            change.run();
            return true;
        } catch (IllegalStateException exiting) {
            return false;
        }
    }

    protected abstract void onExit();

    /**
     * Waits for the main thread to end, so that the code after its wait can run. There is a limit, since that code may
     * be stuck in {@code System.exit}.
     */
    protected final void awaitCaller(Duration limit) {
        try {
            caller.join(limit);
        } catch (InterruptedException e) {
            interrupt();
        }
    }

    /**
     * Notes whether a fiber asked for the exit, which works because the JVM starts hooks on the thread that asked. Such
     * a fiber never unwinds, so the hook must not wait for it.
     */
    @Override
    public final void start() {
        exitCameFromWithin = CallChain.isUnder(Strand.current(), strand -> strand.fiber != null);
        super.start();
    }

    @Override
    public final void run() {
        try {
            if (!exitCameFromWithin) {
                onExit();
            }
        } finally {
            done.complete(true);
        }
    }
}
