package dev.motet.test.net;

import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.ServerChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.ArrayDeque;
import java.util.Queue;

/** A simulated TCP socket that listens. Its backlog has no limit. */
final class ListeningChannel extends SimulatedChannel implements ServerChannel {
    private final Queue<StreamChannel> backlog = new ArrayDeque<>();

    ListeningChannel(Boot boot) {
        super(boot);
    }

    @Override
    protected void doBind(SocketAddress address) throws IOException {
        local = boot.tcp.bind((InetSocketAddress) address, this);
    }

    void admit(StreamChannel accepted) {
        backlog.add(accepted);
        signal();
    }

    @Override
    void serve() {
        if (readPending && !backlog.isEmpty()) {
            readPending = false;
            pipeline().fireChannelRead(backlog.remove()).fireChannelReadComplete();
        }
    }

    @Override
    void release() {
        if (local != null) {
            boot.tcp.release(local);
        }
        for (StreamChannel unaccepted : backlog) {
            unaccepted.abort();
            unaccepted.unsafe().closeForcibly();
        }
        backlog.clear();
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
