package dev.motet.io.internal.netty;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import io.netty.channel.uring.IoUringIoHandle;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * A limit on how many sockets start to read in one poll of io_uring. Netty would read thousands of sockets before any
 * fiber ran, and the state of each would have left the processor's cache by its fiber's turn, and again by its write. So
 * the events of the sockets beyond the limit are postponed to later polls. Only the reactor's thread touches it.
 */
final class UringReadLimiter {
    // From linux/io_uring.h and poll.h.
    static final byte OP_POLL_ADD = 6;
    private static final int MORE_TO_COME = 1 << 1;
    private static final int POLLIN = 0x1;

    /**
     * The usual limit, which equals the number of turns that a loop gives between two polls. Both 32 and 256 measure a
     * tenth worse.
     */
    private static final int READS_IN_A_POLL = 64;

    // After a longer gap between two polls, more are started, or one slow fiber would hold every socket to its pace.
    private static final long USUAL_GAP_NANOS = 500_000;
    private static final long NANOS_FOR_ONE_MORE = 5_000;

    /**
     * The sockets whose event is postponed, oldest first. One whose event has been passed on meanwhile may still be
     * here.
     */
    private final Queue<Handle> readable = new ArrayDeque<>();

    private long readsLeft;
    private long lastPollEnded;

    /** Polls {@code inner} once, after passing on the postponed events for which this poll has room. */
    int poll(IoHandler inner, IoHandlerContext context) {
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

    /** The base of a socket's handle, which keeps the one event that may be postponed for that socket. */
    abstract class Handle implements IoUringIoHandle {
        final IoHandle socket;

        /** Set while an event that says only "readable" is held back. */
        private @Nullable IoRegistration postponedFor;

        private long postponedData;

        Handle(IoHandle socket) {
            this.socket = socket;
        }

        /** Returns true if {@code done} is kept for a later poll. Otherwise the caller must pass it on now. */
        final boolean postpone(IoRegistration registration, IoUringIoEvent done) {
            if (done.opcode() == OP_POLL_ADD
                    && done.res() == POLLIN
                    && done.flags() == MORE_TO_COME
                    && --readsLeft < 0) {
                if (postponedFor == null) {
                    readable.add(this);
                }
                postponedFor = registration;
                postponedData = done.userData();
                return true;
            }
            passOnPostponed(); // so that a socket's events keep their order
            return false;
        }

        private void passOnPostponed() {
            IoRegistration registration = postponedFor;
            if (registration != null) {
                postponedFor = null;
                if (registration.isValid()) {
                    socket.handle(registration, new IoUringIoEvent(POLLIN, MORE_TO_COME, OP_POLL_ADD, postponedData));
                }
            }
        }
    }
}
