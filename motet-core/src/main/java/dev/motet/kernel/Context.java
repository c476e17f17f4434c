package dev.motet.kernel;

import dev.motet.fiber.Block;
import dev.motet.internal.Accessor;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The state that follows work when it is handed to another thread: the effect handlers, the context class loader, and
 * the values of the registered {@code ContextCarrier}s. Every hand-over captures it here. A context is immutable, and
 * may be applied any number of times.
 *
 * <p>In this class "carrier" means a {@code ContextCarrier}, and not the thread of a loop.
 */
public final class Context {
    /**
     * The hidden member of {@code FiberContext} that first loads the carriers that are services, and then calls
     * {@link Context#capture}.
     */
    public interface Access<C> extends Accessor<C> {
        Context capture(Strand caller);
    }

    /**
     * The registered carriers. Each is called on the thread that hands work on, and returns a wrapper that runs the
     * work with the captured value.
     */
    private static final List<Supplier<Consumer<Runnable>>> CARRIERS = new CopyOnWriteArrayList<>();

    private static volatile boolean anyCarriers;

    /** The context that most programs hand on. Sharing it saves each fiber an allocation. */
    private static final Context USUAL = new Context(null, ClassLoader.getSystemClassLoader(), List.of());

    final @Nullable Object handlers;
    public final @Nullable ClassLoader loader;
    private final List<Consumer<Runnable>> carried;

    private Context(@Nullable Object handlers, @Nullable ClassLoader loader, List<Consumer<Runnable>> carried) {
        this.handlers = handlers;
        this.loader = loader;
        this.carried = carried;
    }

    public static void addCarrier(Supplier<Consumer<Runnable>> carrier) {
        CARRIERS.add(carrier);
        anyCarriers = true;
    }

    /** The context of {@code caller}, which is the calling strand. */
    @SuppressWarnings("ReferenceEquality")
    public static Context capture(Strand caller) {
        ClassLoader loader = caller.thread().getContextClassLoader();
        if (anyCarriers) {
            return new Context(caller.handlers, loader, captureCarried());
        }
        return caller.handlers == null && loader == USUAL.loader
                ? USUAL
                : new Context(caller.handlers, loader, List.of());
    }

    private static List<Consumer<Runnable>> captureCarried() {
        List<Consumer<Runnable>> carried = new ArrayList<>(CARRIERS.size());
        CARRIERS.forEach(carrier -> carried.add(carrier.get()));
        return carried;
    }

    /**
     * The context for restarting a strand that has ended. It has no carried values, since the body is already wrapped
     * in them.
     */
    static Context of(Strand ended) {
        return new Context(ended.handlers, ended.thread().getContextClassLoader(), List.of());
    }

    public Context withoutHandlers() {
        return new Context(null, loader, carried);
    }

    /** {@code block} with the carried values in force while it runs. With none, that is the block itself. */
    public <T extends @Nullable Object, X extends Exception> Block<T, X> carryInto(Block<T, X> block) {
        return carried.isEmpty() ? block : new CarriedBlock<>(carried, block);
    }

    /** Runs {@code block} in the caller with all of this context, and then puts the caller's own back. */
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        Strand strand = Strand.current();
        Object ownHandlers = strand.handlers;
        strand.handlers = handlers;
        try {
            return runUnderOwnHandlers(block);
        } finally {
            strand.handlers = ownHandlers;
        }
    }

    /** Like {@link #run(Block)}, with no result. */
    public void run(Runnable task) {
        run(() -> {
            task.run();
            return true;
        });
    }

    /** Like {@link #run(Block)}, but the effect handlers stay those of the caller. */
    public <T extends @Nullable Object, X extends Exception> T runUnderOwnHandlers(Block<T, X> block) throws X {
        Thread thread = Thread.currentThread();
        ClassLoader ownLoader = thread.getContextClassLoader();
        thread.setContextClassLoader(loader);
        try {
            return carryInto(block).run();
        } finally {
            thread.setContextClassLoader(ownLoader);
        }
    }
}
