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
 * What follows work when it is handed to another thread: the effect handlers, the context class loader, and the values
 * of the registered carriers. Every hand-over captures it here. Immutable, and may be applied any number of times.
 */
public final class Context {
    /** Captures as {@link #capture} does, once the carriers that are services have been found. */
    public interface Access<C> extends Accessor<C> {
        Context capture(Strand caller);
    }

    /** Each captures on the thread that hands work on, and gives what runs that work with the captured value. */
    private static final List<Supplier<Consumer<Runnable>>> CARRIERS = new CopyOnWriteArrayList<>();

    private static volatile boolean anyCarriers;

    /** What most programs hand on. Sharing it saves each fiber an allocation. */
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

    /** For a strand that starts over, whose body carries its values already. */
    static Context of(Strand ended) {
        return new Context(ended.handlers, ended.thread().getContextClassLoader(), List.of());
    }

    public Context withoutHandlers() {
        return new Context(null, loader, carried);
    }

    /** {@code block} with the carried values in force while it runs. With none, that is the block itself. */
    public <T extends @Nullable Object, X extends Exception> Block<T, X> carryInto(Block<T, X> block) {
        return carried.isEmpty() ? block : new Carrying<>(carried, block);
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
