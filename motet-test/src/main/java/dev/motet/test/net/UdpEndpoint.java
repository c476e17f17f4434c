package dev.motet.test.net;

import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.net.SocketException;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** A simulated UDP socket. Each datagram has a latency of its own, so they can overtake one another. */
public final class UdpEndpoint extends Endpoint {
    /** Further datagrams are dropped, as by a full receive buffer. */
    private static final int MAX_UNREAD_DATAGRAMS = 256;

    private static final int MAX_DATAGRAM_BYTES = 65_507;

    /** A datagram that has arrived. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    public record Datagram(byte[] bytes, InetSocketAddress sender) {}

    private final Queue<Datagram> unread = new ArrayDeque<>();
    private boolean unreachable;

    public UdpEndpoint(Boot boot) {
        super(boot);
    }

    @Override
    public void bind(InetSocketAddress address) throws BindException {
        local = boot.udp.bind(address, this);
    }

    public void connect(InetSocketAddress target) throws BindException {
        if (local == null) {
            bind(sourceFor(target, 0));
        }
        remote = target;
    }

    public void disconnect() {
        remote = null;
    }

    public void send(byte[] bytes, InetSocketAddress target) throws SocketException {
        if (bytes.length > MAX_DATAGRAM_BYTES) {
            throw new SocketException("Message too long");
        }
        Node node = network.route(boot.node, target.getAddress());
        InetSocketAddress sender =
                sourceFor(target, Objects.requireNonNull(local).getPort());
        Link link = node == null ? null : boot.node.linkTo(node);
        boot.node.noteActivity();
        if (link == null || link.losesDatagram()) {
            note("sends a datagram that is lost");
            return;
        }
        run().timeline.at(link.arrival(), () -> {
            if (link.isCut()) {
                return;
            }
            UdpEndpoint receiver = link.to.boot().udp.ownerOf(target);
            if (receiver != null) {
                receiver.take(new Datagram(bytes, sender));
            } else if (remote != null) {
                run().timeline.at(link.to.linkTo(boot.node).arrival(), this::takeUnreachable);
            }
        });
    }

    private void take(Datagram datagram) {
        if (unread.size() < MAX_UNREAD_DATAGRAMS && (remote == null || remote.equals(datagram.sender))) {
            note("receives a datagram of " + datagram.bytes.length + " bytes");
            unread.add(datagram);
            signal();
        }
    }

    private void takeUnreachable() {
        unreachable = true;
        signal();
    }

    @Override
    public boolean isReadable() {
        return unreachable || !unread.isEmpty();
    }

    /** Throws, once, if a datagram to the connected peer has met a closed port. */
    void checkReachable() throws PortUnreachableException {
        if (unreachable) {
            unreachable = false;
            throw new PortUnreachableException();
        }
    }

    /** Null if none has arrived. */
    public @Nullable Datagram receive() throws PortUnreachableException {
        checkReachable();
        return unread.poll();
    }

    public @Nullable Datagram peek() throws PortUnreachableException {
        checkReachable();
        return unread.peek();
    }

    @Override
    void release() {
        if (local != null) {
            boot.udp.release(local);
        }
        unread.clear();
    }
}
