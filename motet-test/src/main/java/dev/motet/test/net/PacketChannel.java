package dev.motet.test.net;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.net.SocketAddress;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;

/** A simulated UDP socket. Each datagram has a latency of its own, so they can overtake one another. */
final class PacketChannel extends SimulatedChannel {
    /** Further datagrams are dropped, as by a full receive buffer. */
    private static final int MOST_UNREAD = 256;

    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Arrival(byte[] bytes, InetSocketAddress sender) {}

    private final Queue<Arrival> unread = new ArrayDeque<>();
    private boolean unreachable;

    PacketChannel(Boot boot) {
        super(boot);
    }

    @Override
    protected void doBind(SocketAddress address) throws IOException {
        local = boot.udp.bind((InetSocketAddress) address, this);
    }

    @Override
    void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException {
        if (local == null) {
            doBind(sourceFor(target, 0));
        }
        remote = target;
        onSuccess.run();
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer pending) {
        for (DatagramPacket packet; (packet = (DatagramPacket) pending.current()) != null; pending.remove()) {
            send(ByteBufUtil.getBytes(packet.content()), packet.recipient());
        }
    }

    private void send(byte[] bytes, InetSocketAddress target) {
        Node node = fabric.route(boot.node, target.getAddress());
        InetSocketAddress sender =
                sourceFor(target, Objects.requireNonNull(local).getPort());
        if (node == null || (node != boot.node && (fabric.losesDatagram() || fabric.separates(boot.node, node)))) {
            note("sends a datagram that is lost");
            return;
        }
        fabric.simulator.at(fabric.arrival(), () -> {
            if (fabric.separates(boot.node, node)) {
                return;
            }
            PacketChannel receiver = node.boot().udp.ownerOf(target);
            if (receiver != null) {
                receiver.receive(new Arrival(bytes, sender));
            } else if (remote != null) {
                fabric.simulator.at(fabric.arrival(), this::receiveUnreachable);
            }
        });
    }

    private void receive(Arrival arrival) {
        if (unread.size() < MOST_UNREAD && (remote == null || remote.equals(arrival.sender))) {
            note("receives a datagram of " + arrival.bytes.length + " bytes");
            unread.add(arrival);
            signal();
        }
    }

    private void receiveUnreachable() {
        unreachable = true;
        signal();
    }

    @Override
    void serve() {
        if (unreachable) {
            unreachable = false;
            pipeline().fireExceptionCaught(new PortUnreachableException());
        }
        if (readPending && !unread.isEmpty()) {
            readPending = false;
            Arrival next = unread.remove();
            pipeline()
                    .fireChannelRead(new DatagramPacket(Unpooled.wrappedBuffer(next.bytes), local, next.sender))
                    .fireChannelReadComplete();
        }
    }

    @Override
    void release() {
        if (local != null) {
            boot.udp.release(local);
        }
        unread.clear();
    }
}
