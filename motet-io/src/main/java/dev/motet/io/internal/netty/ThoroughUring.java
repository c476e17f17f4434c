package dev.motet.io.internal.netty;

import dev.motet.internal.VirtualThreads;
import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import io.netty.channel.uring.IoUringIoHandle;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Netty's io_uring handler, made to notice a reset that comes right behind data.
 *
 * <p>Netty 4.2.21 reads until the kernel calls the socket empty, and then waits for the next edge of its poll. If the data
 * and the reset were both there at the last edge, none follows, and the reader would wait for good. So once a poll has
 * reported a hang-up, every read that brought data is passed on as "there is more", and the next one meets the error.
 *
 * <p>It also starts only so many reads in one poll. Netty would read thousands of sockets before any fiber ran, and the state of
 * each would have left the processor's cache by its fiber's turn, and again by its write.
 */
final class ThoroughUring implements PatchedHandler {
    // From linux/io_uring.h and poll.h.
    private static final byte OP_POLL_ADD = 6;
    private static final byte OP_RECV = 27;
    private static final int SOCK_NONEMPTY = 1 << 2;
    private static final int MORE_TO_COME = 1 << 1;
    private static final int POLLIN = 0x1;
    private static final int POLLHUP = 0x10;

    /** As many as a loop gives turns between two polls. Both 32 and 256 measure a tenth worse. */
    private static final int READS_IN_A_POLL = 64;

    // After a longer gap between two polls, more are started, or one slow fiber would hold every socket to its pace.
    private static final long USUAL_GAP_NANOS = 500_000;
    private static final long NANOS_FOR_ONE_MORE = 5_000;

    private final IoHandler inner;
    private final Set<Thread> pollers = Collections.newSetFromMap(new IdentityHashMap<>(2));
    private @Nullable Thread lastPoller;

    /** Sockets that have bytes and have not been told, oldest first. One that has been told meanwhile may still be here. */
    private final Queue<Handle> readable = new ArrayDeque<>();

    private long readsLeft;
    private long lastPollEnded;

    ThoroughUring(IoHandler inner) {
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
        boolean behind = !readable.isEmpty();
        readsLeft = READS_IN_A_POLL;
        if (behind) {
            readsLeft += Math.max(0, System.nanoTime() - lastPollEnded - USUAL_GAP_NANOS) / NANOS_FOR_ONE_MORE;
            for (; readsLeft > 0 && !readable.isEmpty(); readsLeft--) {
                readable.remove().passOnPostponed();
            }
        }
        int handled = inner.run(behind ? new WithoutWaiting(context) : context);
        if (!readable.isEmpty()) {
            lastPollEnded = System.nanoTime();
        }
        return handled;
    }

    private record WithoutWaiting(IoHandlerContext context) implements IoHandlerContext {
        @Override
        public boolean canBlock() {
            return false;
        }

        @Override
        public long delayNanos(long now) {
            return context.delayNanos(now);
        }

        @Override
        public long deadlineNanos() {
            return context.deadlineNanos();
        }
    }

    private final class Handle implements IoUringIoHandle {
        private final IoHandle socket;
        private boolean hungUp;

        /** Set while an event that says only "readable" is held back. */
        private @Nullable IoRegistration postponedFor;

        private long postponedData;

        Handle(IoHandle socket) {
            this.socket = socket;
        }

        @Override
        public void handle(IoRegistration registration, IoEvent event) {
            IoUringIoEvent done = (IoUringIoEvent) event;
            if (done.opcode() == OP_POLL_ADD
                    && done.res() == POLLIN
                    && done.flags() == MORE_TO_COME
                    && --readsLeft < 0) {
                if (postponedFor == null) {
                    readable.add(this);
                }
                postponedFor = registration;
                postponedData = done.userData();
                return;
            }
            passOnPostponed(); // so that a socket's events keep their order
            if (done.opcode() == OP_POLL_ADD && done.res() > 0) {
                hungUp |= (done.res() & POLLHUP) != 0;
            } else if (hungUp && done.opcode() == OP_RECV && done.res() > 0) {
                done = new IoUringIoEvent(done.res(), done.flags() | SOCK_NONEMPTY, OP_RECV, done.userData());
            }
            socket.handle(registration, done);
        }

        void passOnPostponed() {
            IoRegistration registration = postponedFor;
            if (registration != null) {
                postponedFor = null;
                if (registration.isValid()) {
                    socket.handle(registration, new IoUringIoEvent(POLLIN, MORE_TO_COME, OP_POLL_ADD, postponedData));
                }
            }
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
        return inner.register(new Handle(handle));
    }
}
