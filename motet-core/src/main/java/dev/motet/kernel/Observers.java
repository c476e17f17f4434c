package dev.motet.kernel;

import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;

/** The {@link KernelObserver}s that Motet's own jar provides, and the calls that tell them all of an event. */
final class Observers {
    private static final List<KernelObserver> ALL = load();

    private Observers() {}

    private static List<KernelObserver> load() {
        List<KernelObserver> found = new ArrayList<>();
        ServiceLoader.load(KernelObserver.class, KernelObserver.class.getClassLoader())
                .forEach(found::add);
        return List.copyOf(found);
    }

    static void loopStarts(CarrierScheduler loop) {
        ALL.forEach(observer -> observer.loopStarts(loop));
    }

    static void loopEnded(CarrierScheduler loop) {
        ALL.forEach(observer -> observer.loopEnded(loop));
    }

    static void treeStarts(FiberStrand<?> root) {
        if (Simulator.current() == null) {
            ALL.forEach(observer -> observer.treeStarts(root));
        }
    }
}
