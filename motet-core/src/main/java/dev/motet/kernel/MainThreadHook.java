package dev.motet.kernel;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** A shutdown hook that ends what the JVM's main thread is waiting for. That thread makes it, for as long as it waits. */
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

    /** False if the JVM is shutting down already. */
    public final boolean add() {
        boolean added = unlessExiting(() -> Runtime.getRuntime().addShutdownHook(this));
        if (added) {
            ADDED.add(this);
        }
        return added;
    }

    /** False if the JVM is shutting down already. */
    public final boolean remove() {
        boolean removed = unlessExiting(() -> Runtime.getRuntime().removeShutdownHook(this));
        if (removed) {
            ADDED.remove(this);
            done.complete(true);
        }
        return removed;
    }

    /** For another hook: waits until these have done their work. */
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

    /** Lets the code after the main thread's wait run. It has a limit, as that may be stuck in {@code System.exit}. */
    protected final void awaitCaller(Duration limit) {
        try {
            caller.join(limit);
        } catch (InterruptedException e) {
            interrupt();
        }
    }

    /** The JVM starts hooks on the thread that asked it to exit. That thread never unwinds, so a wait for it is in vain. */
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
