package dev.motet.trace.internal;

import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Watcher;
import java.util.List;

/** The loops and fiber trees of this JVM, outside simulations. Safe from any thread. */
public final class LoopRegistry {
    private static final ConcurrentOrderedSet<CarrierScheduler> LOOPS = new ConcurrentOrderedSet<>();
    private static final ConcurrentOrderedSet<FiberStrand<?>> ROOTS = new ConcurrentOrderedSet<>();

    private LoopRegistry() {}

    public static void add(CarrierScheduler loop) {
        LOOPS.add(loop);
    }

    public static void remove(CarrierScheduler loop) {
        LOOPS.remove(loop);
    }

    /** Lists a main fiber that has yet to start, until it ends. */
    public static void add(FiberStrand<?> root) {
        ROOTS.add(root);
        root.watch(new Watcher(root, null) {
            @Override
            public boolean ended() {
                ROOTS.remove(root);
                return false;
            }
        });
    }

    /** The running loops, oldest first. */
    public static List<CarrierScheduler> loops() {
        return LOOPS.list();
    }

    /** The main fibers that are alive, oldest first. */
    public static List<FiberStrand<?>> roots() {
        return ROOTS.list();
    }
}
