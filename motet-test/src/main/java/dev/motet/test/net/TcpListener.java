package dev.motet.test.net;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** A simulated TCP socket that listens. Its backlog has no limit. */
public final class TcpListener extends Endpoint {
    private final Queue<TcpEndpoint> backlog = new ArrayDeque<>();

    public TcpListener(Boot boot) {
        super(boot);
    }

    @Override
    public void bind(InetSocketAddress address) throws IOException {
        local = boot.tcp.bind(address, this);
    }

    void admit(TcpEndpoint accepted) {
        backlog.add(accepted);
        signal();
    }

    @Override
    public boolean isReadable() {
        return !backlog.isEmpty();
    }

    /** Null if no connection waits. */
    public @Nullable TcpEndpoint accept() {
        return backlog.poll();
    }

    @Override
    void release() {
        if (local != null) {
            boot.tcp.release(local);
        }
        for (TcpEndpoint unaccepted : backlog) {
            unaccepted.setAbortsOnClose(true);
            unaccepted.close();
        }
        backlog.clear();
    }
}
