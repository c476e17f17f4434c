package dev.motet.test.net;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.net.SocketException;

/** A Netty channel over a {@link UdpEndpoint}. */
final class PacketChannel extends SimulatedChannel<UdpEndpoint> {
    PacketChannel(Boot boot) {
        super(new UdpEndpoint(boot));
    }

    @Override
    void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException {
        endpoint.connect(target);
        onSuccess.run();
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer pending) {
        for (DatagramPacket packet; (packet = (DatagramPacket) pending.current()) != null; ) {
            try {
                endpoint.send(ByteBufUtil.getBytes(packet.content()), packet.recipient());
                pending.remove();
            } catch (SocketException e) {
                pending.remove(e);
            }
        }
    }

    @Override
    void serve() {
        try {
            endpoint.checkReachable();
            UdpEndpoint.Datagram next = readPending ? endpoint.receive() : null;
            if (next != null) {
                readPending = false;
                pipeline()
                        .fireChannelRead(
                                new DatagramPacket(Unpooled.wrappedBuffer(next.bytes()), endpoint.local, next.sender()))
                        .fireChannelReadComplete();
            }
        } catch (PortUnreachableException e) {
            pipeline().fireExceptionCaught(e);
            signal();
        }
    }
}
