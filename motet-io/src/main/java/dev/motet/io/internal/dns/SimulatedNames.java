package dev.motet.io.internal.dns;

import dev.motet.io.internal.reactor.Machine;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The name resolution of a simulated host, which replaces the system's. Every {@link Machine} is one. */
public interface SimulatedNames {
    /** Those of the caller's host; null outside a simulation. */
    static @Nullable SimulatedNames current() {
        return (SimulatedNames) Machine.current();
    }

    DnsResolver resolver();

    /** As {@link DnsResolver#addresses}, with errors that speak of the simulation. */
    List<InetAddress> addresses(String host) throws IOException;
}
