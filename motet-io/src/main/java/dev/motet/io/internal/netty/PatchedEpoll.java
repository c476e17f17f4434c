package dev.motet.io.internal.netty;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoOps;

/**
 * A wrapper around Netty's epoll handler that keeps each socket in the epoll set until it closes.
 *
 * <p>Netty 4.2.21 removes a socket that waits for nothing, as one does once its peer has half-closed, and later tries
 * to modify the entry that it removed: the next write that has to wait fails with ENOENT. So "nothing" is passed on as
 * "edge-triggered, no events", which keeps the entry and reports a hang-up only once.
 */
record PatchedEpoll(IoHandler inner) implements PatchedHandler {
    private record Registration(IoRegistration inner) implements IoRegistration {
        @Override
        public long submit(IoOps ops) {
            return inner.submit(EpollIoOps.NONE.equals(ops) ? EpollIoOps.EPOLLET : ops);
        }

        @Override
        @SuppressWarnings("TypeParameterUnusedInFormals") // Netty's signature
        public <T> T attachment() {
            return inner.attachment();
        }

        @Override
        public boolean isValid() {
            return inner.isValid();
        }

        @Override
        public boolean cancel() {
            return inner.cancel();
        }
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
        return new Registration(inner.register(handle));
    }
}
