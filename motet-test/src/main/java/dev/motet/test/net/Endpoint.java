package dev.motet.test.net;

import dev.motet.test.engine.SimulatedRun;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * A socket as a simulated host's kernel has it, under Netty's channels and the JDK's alike. None of its methods waits. A packet
 * arrives on the carrier itself, outside any strand, where it only changes fields and notifies the watcher.
 */
public abstract sealed class Endpoint permits TcpEndpoint, TcpListener, UdpEndpoint {
    final Boot boot;
    final Network network;

    @Nullable
    InetSocketAddress local;

    @Nullable
    InetSocketAddress remote;

    private Runnable watcher = () -> {};
    private boolean open = true;

    Endpoint(Boot boot) {
        this.boot = boot;
        this.network = boot.node.network;
        boot.endpoints.add(this);
    }

    public abstract void bind(InetSocketAddress address) throws IOException;

    /** Whether a read, a receive or an accept would get somewhere, if only to an error. */
    public abstract boolean isReadable();

    /** Gives up what the socket holds. Called once, when it is closed. */
    abstract void release();

    /** Called at a crash. Nothing of the host will run again, so whatever peers should see of the crash happens here. */
    void hostCrashed() {}

    /** {@code onChange} must not wait. */
    public final void watch(Runnable onChange) {
        watcher = onChange;
    }

    final void signal() {
        watcher.run();
    }

    public final SimulatedRun run() {
        return network.simulator;
    }

    public final @Nullable InetSocketAddress local() {
        return local;
    }

    public final @Nullable InetSocketAddress remote() {
        return remote;
    }

    public final boolean isOpen() {
        return open;
    }

    public final void close() {
        if (open) {
            open = false;
            boot.endpoints.remove(this);
            release();
            signal();
        }
    }

    final void note(String what) {
        run().timeline.note(boot.node.name, boot.node.name + ":" + (local == null ? 0 : local.getPort()), what, "");
    }

    /** The address from which this host sends to {@code target}. */
    final InetSocketAddress sourceFor(InetSocketAddress target, int port) {
        return new InetSocketAddress(Ports.isLocal(target) ? target.getAddress() : boot.node.address(), port);
    }
}
