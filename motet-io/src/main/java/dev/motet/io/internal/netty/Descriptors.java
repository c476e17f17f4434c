package dev.motet.io.internal.netty;

import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.unix.Socket;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A way to find the file descriptor of a bound socket, on any transport. */
public final class Descriptors {
    // Linux's numbers.
    private static final int SOL_SOCKET = 1;
    private static final int SO_TYPE = 3;
    private static final int SOCK_DGRAM = 2;

    private Descriptors() {}

    /** The JDK does not tell its descriptors, so for NIO this finds the one that has the channel's address. */
    public static int of(Channel channel) throws IOException {
        if (channel instanceof UnixChannel unix) {
            return unix.fd().intValue();
        }
        try (Stream<Path> open = Files.list(Path.of("/dev/fd"))) {
            List<Integer> found = open.map(file -> Integer.valueOf(String.valueOf(file.getFileName())))
                    .filter(candidate -> channel.localAddress().equals(addressOf(candidate)))
                    .filter(candidate ->
                            !(channel instanceof DatagramChannel && Epoll.isAvailable()) || isForDatagrams(candidate))
                    .toList();
            if (found.size() != 1) {
                throw new SocketException("Cannot tell a socket's descriptor: " + found.size()
                        + " descriptors have the address " + channel.localAddress() + ". Try again.");
            }
            return found.getFirst();
        }
    }

    /** A TCP listener may have the same address. */
    private static boolean isForDatagrams(int descriptor) {
        try {
            return new Socket(descriptor).getIntOpt(SOL_SOCKET, SO_TYPE) == SOCK_DGRAM;
        } catch (IOException closedMeanwhile) {
            return false;
        }
    }

    private static @Nullable InetSocketAddress addressOf(int descriptor) {
        try {
            return new Socket(descriptor).localAddress();
        } catch (ChannelException noSocket) {
            return null;
        }
    }
}
