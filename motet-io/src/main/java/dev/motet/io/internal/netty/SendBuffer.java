package dev.motet.io.internal.netty;

import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringSocketChannel;
import java.util.concurrent.TimeUnit;

/** The buffer in which Linux keeps what a TCP socket has yet to send. Other systems and NIO offer no view of it. */
public final class SendBuffer {
    private static final long MAX_UNSENT_BYTES = 256 * 1024;

    /** Stands for the system's own setting. */
    private static final long UNSET = 0;

    private SendBuffer() {}

    /**
     * Keeps the socket's buffer small, or lets it grow. A large one takes megabytes for each peer that stalls, and
     * hides a slow reader's progress. But it halves what it costs to send a file, of which it holds only references to
     * pages.
     */
    public static void setLimited(Channel socket, boolean limited) {
        long bytes = limited ? MAX_UNSENT_BYTES : UNSET;
        try {
            if (socket instanceof EpollSocketChannel) {
                socket.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, bytes);
            } else if (socket instanceof IoUringSocketChannel) {
                socket.config().setOption(IoUringChannelOption.TCP_NOTSENT_LOWAT, bytes);
            }
        } catch (ChannelException closed) {
            // The write that follows finds that out.
        }
    }

    /** How long ago a full buffer last sent data. {@code Long.MAX_VALUE} if it is not full, or that is unknown. From any thread. */
    public static long nanosSinceItMoved(Channel socket) {
        ChannelOutboundBuffer waiting = socket.unsafe().outboundBuffer();
        if (waiting == null || waiting.totalPendingWriteBytes() == 0) {
            return Long.MAX_VALUE;
        }
        try {
            return TimeUnit.MILLISECONDS.toNanos(
                    switch (socket) {
                        case EpollSocketChannel epoll -> epoll.tcpInfo().lastDataSent();
                        case IoUringSocketChannel ring -> ring.tcpInfo().lastDataSent();
                        default -> Long.MAX_VALUE;
                    });
        } catch (ChannelException closed) {
            return Long.MAX_VALUE;
        }
    }
}
