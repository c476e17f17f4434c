package dev.motet.http.h1;

import dev.motet.http.disk.Disk;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.socket.Wire;
import dev.motet.kernel.Wait;
import io.netty.channel.Channel;
import io.netty.channel.DefaultFileRegion;
import io.netty.channel.socket.SocketChannel;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.FileChannel;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Has the kernel move a file to a socket, by sendfile or splice. */
final class FileTransfer {
    /** Each piece has the write timeout to itself, and bounds how long one call into the kernel can take. */
    private static final long PIECE = 512 * 1024;

    /** How much of a file is brought into the page cache at a time, so that the loop can send it without waiting. */
    private static final long WINDOW = 8 * PIECE;

    /** A region that leaves its file open. */
    private static final class Borrowed extends DefaultFileRegion {
        Borrowed(FileChannel file, long position, long count) {
            super(file, position, count);
        }

        @Override
        protected void deallocate() {}
    }

    private FileTransfer() {}

    /** The native transports reach into the JDK's own class for the descriptor, so a file in a zip will not do. */
    static boolean isPossible(Channel channel, FileChannel file) {
        return channel instanceof SocketChannel && file.getClass().getName().equals("sun.nio.ch.FileChannelImpl");
    }

    /** Follows what has been written to the wire. If it throws, the channel is closed and has let go of the file. */
    static void send(Wire wire, FileChannel file, long position, long count, Duration patience) throws IOException {
        boolean sent = false;
        try {
            for (long done = 0; done < count; done += PIECE) {
                if (done % WINDOW == 0) {
                    Disk.preload(file, position + done, Math.min(WINDOW, count - done));
                }
                sendPiece(wire, new Borrowed(file, position + done, Math.min(PIECE, count - done)), patience);
            }
            sent = true;
        } finally {
            if (!sent) {
                wire.out.abandon();
                wire.reactor.close(wire.channel);
            }
        }
    }

    private static void sendPiece(Wire wire, Borrowed piece, Duration patience) throws IOException {
        Wait<@Nullable Throwable> written = Wait.forIo("a socket to take more of a file");
        if (!wire.reactor.submit(
                () -> wire.channel.writeAndFlush(piece).addListener(done -> written.wake(done.cause())))) {
            throw Failures.closed();
        }
        Throwable failure = written.await(patience, new SocketTimeoutException("The peer is too slow to take a file"));
        if (failure != null) {
            throw Failures.report(failure);
        }
    }
}
