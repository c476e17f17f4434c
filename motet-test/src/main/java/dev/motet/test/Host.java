package dev.motet.test;

import dev.motet.test.net.Boot;
import dev.motet.test.net.Network;
import dev.motet.test.net.Node;
import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/**
 * A computer on a {@link SimulatedNetwork}, with its own name, address, ports and {@code localhost}. The simulation's block runs
 * on a host named {@code main}. Only the fibers of its simulation may use a host, and only {@link #awaitListening} waits.
 */
public final class Host {
    private final Node node;

    Host(Node node) {
        this.node = node;
    }

    /**
     * The host that the caller runs on.
     *
     * @throws IllegalStateException outside a simulation
     */
    public static Host current() {
        return new Host(Boot.current().node);
    }

    /** The name by which other hosts reach it, in lower case. */
    public String name() {
        return node.name;
    }

    /** Its IPv4 address. */
    public InetAddress address() {
        return node.address();
    }

    /** False from a {@link #crash} until a {@link #restart}. */
    public boolean isUp() {
        return node.boot().isAlive();
    }

    /**
     * Waits until the host is up and has a TCP or UDP socket bound to {@code port}. After a {@link #restart}, it waits for the
     * new program to bind one. It sends nothing, so a partition does not hold it up. A cancelled wait has no effect.
     *
     * @return this host
     * @throws IllegalArgumentException unless the port is from 1 to 65535
     */
    public Host awaitListening(int port) {
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException("Nothing can listen on port " + port + ". Pass one from 1 to 65535.");
        }
        in(node.network.own()).awaitListening(port);
        return this;
    }

    /**
     * The host's disk.
     *
     * @throws IllegalStateException without the agent, when files are real
     */
    public SimulatedDisk disk() {
        Settings.requireAgent("A simulated disk");
        return new SimulatedDisk(node);
    }

    /**
     * Kills the host's program, as a loss of power would. Its fibers and threads stop where they are, its connections are reset,
     * new ones are refused, and its {@link #disk} loses all or part of the writes that were not forced. The program's {@code
     * finally} blocks run only after the outcome of the simulation is known. The same goes for the rest of a caller that crashes
     * its own host. Does nothing if the host is down.
     *
     * @throws IllegalStateException for the host {@code main}
     */
    public void crash() {
        in(node.network.own()).crash(false);
    }

    /**
     * Crashes the host if it is up, and runs its program again from the top. Objects that the program has captured stay
     * as they are, and so do static fields unless the simulation is {@linkplain Simulation#isolated isolated}.
     *
     * @throws IllegalStateException for the host {@code main}
     */
    public void restart() {
        in(node.network.own()).crash(true);
    }

    Node in(Network network) {
        if (node.network != network) {
            throw new IllegalArgumentException(this + " belongs to another simulation. Start hosts inside each run.");
        }
        return node;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Host host && host.node == node;
    }

    @Override
    public int hashCode() {
        return node.name.hashCode();
    }

    @Override
    public String toString() {
        return "Host[" + node.name + "]";
    }
}
