package dev.motet.test.net;

import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.ServerChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;

/** A Netty channel over a {@link TcpListener}. */
final class ListeningChannel extends SimulatedChannel<TcpListener> implements ServerChannel {
    ListeningChannel(Boot boot) {
        super(new TcpListener(boot));
    }

    @Override
    void serve() {
        TcpEndpoint accepted = readPending ? endpoint.accept() : null;
        if (accepted != null) {
            readPending = false;
            pipeline().fireChannelRead(new StreamChannel(accepted, true)).fireChannelReadComplete();
        }
    }

    @Override
    void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException {
        throw new SocketException("A listening socket cannot connect");
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer pending) throws IOException {
        throw new SocketException("A listening socket cannot be written to");
    }
}
