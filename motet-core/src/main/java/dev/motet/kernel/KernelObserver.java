package dev.motet.kernel;

/**
 * A service that is told of each loop and fiber tree outside simulations. This is how tracing learns what there is to
 * show, without the kernel depending on tracing.
 */
public interface KernelObserver {
    void loopStarts(CarrierScheduler loop);

    void loopEnded(CarrierScheduler loop);

    /** Called before the root runs. It may wait. */
    void treeStarts(FiberStrand<?> root);
}
