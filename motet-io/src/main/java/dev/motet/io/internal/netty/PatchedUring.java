package dev.motet.io.internal.netty;

import dev.motet.internal.VirtualThreads;
import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A wrapper around Netty's io_uring handler that notices a reset which comes right behind data. It is also where a ring
 * gets its {@link UringReadLimiter}, which shares each socket's handle, so that an event passes through only one
 * wrapper.
 *
 * <p>Netty 4.2.21 reads until the kernel calls the socket empty, and then waits for the next edge of its poll. If the data
 * and the reset were both there at the last edge, none follows, and the reader would wait for good. So once a poll has
 * reported a hang-up, every read that brought data is passed on as "there is more", and the next one meets the error.
 */
final class PatchedUring implements PatchedHandler {
    // From linux/io_uring.h and poll.h.
    private static final byte OP_RECV = 27;
    private static final int SOCK_NONEMPTY = 1 << 2;
    private static final int POLLHUP = 0x10;

    private final UringReadLimiter reads = new UringReadLimiter();
    private final IoHandler inner;
    private final Set<Thread> pollers = Collections.newSetFromMap(new IdentityHashMap<>(2));
    private @Nullable Thread lastPoller;

    PatchedUring(IoHandler inner) {
        this.inner = inner;
    }

    @Override
    public IoHandler inner() {
        return inner;
    }

    /**
     * Netty names the ring by its place in a table that the kernel keeps for each thread. So a second thread that polls must
     * first enter it in its own, where it gets the same place, since neither thread has another ring.
     */
    @SuppressWarnings("ReferenceEquality")
    @Override
    public void beforePoll() {
        Thread carrier = VirtualThreads.currentCarrier();
        if (carrier != lastPoller) {
            lastPoller = carrier;
            if (pollers.add(carrier) && pollers.size() > 1) {
                inner.initialize();
            }
        }
    }

    @Override
    public int run(IoHandlerContext context) {
        return reads.poll(inner, context);
    }

    private static final class Handle extends UringReadLimiter.Handle {
        private boolean hungUp;

        Handle(UringReadLimiter reads, IoHandle socket) {
            reads.super(socket);
        }

        @Override
        public void handle(IoRegistration registration, IoEvent event) {
            IoUringIoEvent done = (IoUringIoEvent) event;
            if (postpone(registration, done)) {
                return;
            }
            if (done.opcode() == UringReadLimiter.OP_POLL_ADD && done.res() > 0) {
                hungUp |= (done.res() & POLLHUP) != 0;
            } else if (hungUp && done.opcode() == OP_RECV && done.res() > 0) {
                done = new IoUringIoEvent(done.res(), done.flags() | SOCK_NONEMPTY, OP_RECV, done.userData());
            }
            socket.handle(registration, done);
        }

        @Override
        public void registered() {
            socket.registered();
        }

        @Override
        public void unregistered() {
            socket.unregistered();
        }

        @Override
        public void close() throws Exception {
            socket.close();
        }
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
        return inner.register(new Handle(reads, handle));
    }
}
