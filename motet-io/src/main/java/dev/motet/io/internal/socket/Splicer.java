package dev.motet.io.internal.socket;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.motet.internal.Throwables;
import dev.motet.io.internal.CLibrary;
import dev.motet.io.internal.flow.Blocking;
import dev.motet.io.internal.netty.Transport;
import io.netty.buffer.ByteBuf;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.FileDescriptor;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A pipe that moves bytes from one socket to another with splice(2), and never waits. Netty's own splice is for epoll
 * only and cannot be called off once it has begun.
 *
 * <p>It bypasses Netty, which is safe only on the thread of the reactor that serves both sockets, while that delivers a
 * read from the source and has nothing to send to the target: then Netty has no operation of its own under way on
 * either. A multishot receive, which io_uring uses with buffer rings, would break that.
 */
final class Splicer {
    private static final int PIPE_SIZE = 256 * 1024;

    /** The most that is moved before other sockets get a turn. */
    private static final long MAX_BURST_BYTES = 2 * 1024 * 1024;

    private static final int F_GETFL = 3;
    private static final int F_SETFL = 4;
    private static final int F_SETPIPE_SZ = 1031;
    private static final int O_NONBLOCK = 0x800;
    private static final int MOVE_WITHOUT_WAITING = 1 | 2;

    /** The functions of the C library, which are linked on first use. */
    private static final class Libc {
        static final MethodHandle SPLICE = CLibrary.link(
                "splice",
                FunctionDescriptor.of(JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT),
                Linker.Option.captureCallState("errno"));
        static final MethodHandle FCNTL = CLibrary.link(
                "fcntl",
                FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_INT),
                Linker.Option.firstVariadicArg(2));
    }

    private final ByteWire source;
    private final FileDescriptor from;
    private final FileDescriptor to;
    private final FileDescriptor[] pipe;
    private final MemorySegment errno = Arena.ofAuto().allocate(Linker.Option.captureStateLayout());
    private int inPipe;

    private Splicer(ByteWire source, FileDescriptor from, FileDescriptor to, FileDescriptor[] pipe) {
        this.source = source;
        this.from = from;
        this.to = to;
        this.pipe = pipe;
    }

    /** Null if these two cannot be spliced. */
    static @Nullable Splicer between(ByteWire source, ByteWire target) {
        if (source.reactor != target.reactor
                || source.encrypted
                || target.encrypted
                || (source.reactor.network != Transport.IO_URING && source.reactor.network != Transport.EPOLL)
                || !(source.channel instanceof UnixChannel from && target.channel instanceof UnixChannel to)
                || !to.isActive()
                || !makeNonBlocking(from.fd())
                || !makeNonBlocking(to.fd())) {
            return null;
        }
        try {
            FileDescriptor[] pipe = FileDescriptor.pipe();
            fcntl(pipe[1], F_SETPIPE_SZ, PIPE_SIZE); // if refused, the usual size will do
            return new Splicer(source, from.fd(), to.fd(), pipe);
        } catch (IOException outOfDescriptors) {
            return null;
        }
    }

    /** The sockets that io_uring accepts are blocking. Netty serves both kinds, since those that it connects are not. */
    static boolean makeNonBlocking(FileDescriptor socket) {
        if (!Splicer.class.getModule().isNativeAccessEnabled()) {
            return false;
        }
        int flags = fcntl(socket, F_GETFL, 0);
        return flags >= 0 && fcntl(socket, F_SETFL, flags | O_NONBLOCK) == 0;
    }

    /** Writes what the target takes of the next {@code size} bytes. A failure is left for Netty's own write to meet. */
    int write(ByteBuf bytes, int size) {
        ByteBuffer view = bytes.nioBuffer(bytes.readerIndex(), size);
        try {
            return view.isDirect() ? to.write(view, view.position(), view.limit()) : 0;
        } catch (IOException e) {
            return 0;
        }
    }

    /** Moves up to {@code most} bytes and returns how many reached the target. {@link #takeRest} must follow. */
    long burst(long most) {
        long moved = 0;
        for (long goal = Math.min(most, MAX_BURST_BYTES); moved < goal && inPipe == 0; ) {
            long taken = splice(from, pipe[1], Math.min(goal - moved, PIPE_SIZE));
            if (taken <= 0) {
                int error = errno.get(JAVA_INT, 0);
                if (taken < 0 && -error != Errors.ERRNO_EAGAIN_NEGATIVE) {
                    // The kernel reports a reset once. Netty would take what follows for a clean end.
                    source.in.end(Errors.newIOException("splice", -error));
                }
                break;
            }
            long given = Math.max(0, splice(pipe[0], to, taken));
            moved += given;
            inPipe = (int) (taken - given);
        }
        return moved;
    }

    /** What left the source and did not fit in the target, if anything. The caller releases it. */
    @Nullable
    ByteBuf takeRest() throws IOException {
        if (inPipe == 0) {
            return null;
        }
        ByteBuf rest = source.channel.alloc().directBuffer(inPipe);
        try {
            while (inPipe > 0) {
                ByteBuffer view = rest.nioBuffer(rest.writerIndex(), inPipe);
                int count = pipe[0].read(view, view.position(), view.limit());
                if (count <= 0) {
                    throw new IOException("A pipe lacks " + inPipe + " bytes that were spliced into it");
                }
                rest.writerIndex(rest.writerIndex() + count);
                inPipe -= count;
            }
            return rest;
        } catch (IOException e) {
            rest.release();
            source.in.end(e);
            throw e;
        }
    }

    void close() {
        Blocking.closeQuietly(pipe[0]::close);
        Blocking.closeQuietly(pipe[1]::close);
    }

    private long splice(FileDescriptor in, FileDescriptor out, long size) {
        try {
            return (long)
                    Libc.SPLICE.invokeExact(errno, in.intValue(), 0L, out.intValue(), 0L, size, MOVE_WITHOUT_WAITING);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    private static int fcntl(FileDescriptor file, int command, int argument) {
        try {
            return (int) Libc.FCNTL.invokeExact(file.intValue(), command, argument);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
