package dev.motet.test.net;

import dev.motet.io.internal.reactor.Machine;
import dev.motet.kernel.Wait;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.util.concurrent.ThreadAwareExecutor;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The Netty {@code IoHandler} in which a simulated reactor waits. There is nothing to poll: channels hand their events to it as
 * tasks.
 */
final class SimulatedIoHandler implements IoHandler {
    /** A reactor with no timer asks for a longer wait than this. To arm that would hide every deadlock. */
    private static final long UNTIMED_WAIT_NANOS = Machine.LONGEST_POLL / 2;

    private final Boot boot;
    private final ThreadAwareExecutor executor;
    private @Nullable Wait<@Nullable Void> waiting;

    SimulatedIoHandler(Boot boot, ThreadAwareExecutor executor) {
        this.boot = boot;
        this.executor = executor;
    }

    @Override
    public int run(IoHandlerContext context) {
        if (context.canBlock()) {
            long now = boot.node.network.simulator.now();
            long deadline = context.deadlineNanos();
            Wait<@Nullable Void> waiter = new Wait<>("the network");
            waiting = waiter;
            if (deadline == -1 || deadline - now >= UNTIMED_WAIT_NANOS) {
                waiter.await();
            } else if (deadline > now) {
                waiter.await(Duration.ofNanos(deadline - now), null);
            }
            waiting = null;
        }
        return 0;
    }

    @Override
    public void wakeup() {
        Wait<@Nullable Void> waiter = waiting;
        if (waiter != null) {
            waiter.wake(null);
        }
    }

    @Override
    public void prepareToDestroy() {
        for (SimulatedChannel<?> channel : List.copyOf(boot.channels)) {
            if (channel.isRegistered() && channel.eventLoop() == executor) {
                channel.unsafe().close(channel.voidPromise());
            }
        }
        executor.execute(() -> {}); // with no task to run, Netty would sleep until its clock had moved
    }

    @Override
    public IoRegistration register(IoHandle handle) {
        throw new IllegalArgumentException("A simulated loop cannot serve the real socket " + handle);
    }

    @Override
    public boolean isCompatible(Class<? extends IoHandle> type) {
        return false;
    }
}
