package dev.motet.io.internal;

import dev.motet.internal.Simulator;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A simulated host: the network and the names that its fibers get in place of the system's. */
public interface Machine extends Network {
    /** What a reactor asks for when it has no timer of its own: a century, in nanoseconds. */
    long LONGEST_POLL = Duration.ofDays(36_500).toNanos();

    /** The caller's host; null outside a simulation. */
    static @Nullable Machine current() {
        Simulator simulator = Simulator.current();
        return simulator == null ? null : (Machine) simulator.machine();
    }

    DnsResolver resolver();

    /** As {@link DnsResolver#addresses}, with errors that speak of the simulation. */
    List<InetAddress> addresses(String host) throws IOException;
}
