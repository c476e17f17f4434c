package dev.motet.io.internal;

import io.netty.channel.Channel;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;

/** Where a reactor's channels come from: a {@link Transport}, or a simulation of one. */
public interface Network {
    IoHandlerFactory ioHandlers();

    Channel newSocket();

    ServerChannel newServerSocket();

    Channel newDatagramSocket();

    /** An accepted channel, not yet registered, in a form that this network can poll. */
    default Channel adopt(Channel accepted) {
        return accepted;
    }
}
