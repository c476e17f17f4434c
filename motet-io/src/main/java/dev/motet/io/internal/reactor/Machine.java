package dev.motet.io.internal.reactor;

import dev.motet.io.internal.netty.Network;
import dev.motet.kernel.Simulator;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A simulated host: the network that its fibers get in place of the system's. */
public interface Machine extends Network {
    /** What a reactor asks for when it has no timer of its own: a century, in nanoseconds. */
    long LONGEST_POLL = Duration.ofDays(36_500).toNanos();

    /** The caller's host; null outside a simulation. */
    static @Nullable Machine current() {
        Simulator simulator = Simulator.current();
        return simulator == null ? null : (Machine) simulator.machine();
    }
}
