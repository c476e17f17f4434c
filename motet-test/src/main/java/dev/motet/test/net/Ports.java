package dev.motet.test.net;

import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One host's ports for one protocol. A port has one owner, whichever of the host's addresses it is bound to. */
final class Ports<C> {
    private static final int FIRST_EPHEMERAL = 32_768;
    private static final int EPHEMERAL_PORTS = 28_000;

    private record Binding<C>(InetAddress address, C owner) {}

    private final Boot boot;
    private final Map<Integer, Binding<C>> bound = new HashMap<>();
    private int turn;

    Ports(Boot boot) {
        this.boot = boot;
    }

    InetSocketAddress bind(InetSocketAddress wanted, C owner) throws BindException {
        checkOwn(wanted);
        InetAddress address = wanted.getAddress();
        int port = wanted.getPort() == 0 ? unused() : wanted.getPort();
        if (bound.putIfAbsent(port, new Binding<>(address, owner)) != null) {
            throw new BindException("Address already in use");
        }
        boot.node.bound(port);
        return new InetSocketAddress(address, port);
    }

    void checkOwn(InetSocketAddress address) throws BindException {
        if (boot.node.network.route(boot.node, address.getAddress()) != boot.node) {
            throw new BindException("Cannot assign requested address");
        }
    }

    boolean isBound(int port) {
        return bound.containsKey(port);
    }

    int unused() throws BindException {
        for (int tries = 0; tries < EPHEMERAL_PORTS; tries++) {
            turn = (turn + 1) % EPHEMERAL_PORTS;
            if (!bound.containsKey(FIRST_EPHEMERAL + turn)) {
                return FIRST_EPHEMERAL + turn;
            }
        }
        throw new BindException("Address already in use");
    }

    void release(InetSocketAddress address) {
        bound.remove(address.getPort());
    }

    /** Who gets a packet for {@code target}, which is an address of this host. */
    @Nullable
    C ownerOf(InetSocketAddress target) {
        Binding<C> binding = boot.isAlive() ? bound.get(target.getPort()) : null;
        if (binding == null) {
            return null;
        }
        boolean listens = binding.address.isAnyLocalAddress() || binding.address.isLoopbackAddress() == isLocal(target);
        return listens ? binding.owner : null;
    }

    static boolean isLocal(InetSocketAddress target) {
        return target.getAddress().isLoopbackAddress() || target.getAddress().isAnyLocalAddress();
    }
}
