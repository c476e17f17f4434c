package dev.motet.servlet.jetty;

import dev.motet.http.Request;
import dev.motet.http.bridge.ForeignCode;
import dev.motet.http.bridge.Requests;
import dev.motet.io.Receiver;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Semaphore;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.ByteArrayEndPoint;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.server.AbstractMetaDataConnection;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * The connection of one request, as Jetty sees it. It carries bytes only after an upgrade to WebSocket. Then the
 * request's fiber reads, and so runs the endpoint's methods, while a helper thread waits for each write.
 */
final class ExchangeEndPoint extends ByteArrayEndPoint {
    final Http http;
    volatile dev.motet.io.@Nullable Connection tunnel;

    private final JettyHost host;
    private final Request request;
    private final Semaphore wanted = new Semaphore(0);

    ExchangeEndPoint(JettyHost host, Request request) {
        super(host.server.getScheduler(), 0);
        this.host = host;
        this.request = request;
        this.http = new Http();
        setConnection(http);
    }

    /** Feeds {@code next} until the connection closes. */
    void converse(Connection next) {
        Throwable failure = null;
        host.webSocketCloser.watchServerOf(request);
        try {
            upgrade(next);
            ByteBuffer received = BufferUtil.EMPTY_BUFFER; // and null once the client has closed its side
            for (wanted.acquire(); isOpen(); wanted.acquire()) {
                if (received == null || received.hasRemaining()) {
                    getFillInterest().fillable();
                } else {
                    received = ForeignCode.read(Objects.requireNonNull(tunnel).inputStream(), true);
                    addInput(received);
                }
            }
        } catch (IOException | InterruptedException e) {
            failure = e;
        } finally {
            close(failure);
            next.onClose(failure);
        }
    }

    @Override
    protected void needsFillInterest() {
        wanted.release();
    }

    @Override
    public void write(Callback callback, ByteBuffer... buffers) {
        offLoop(callback, connection -> {
            for (ByteBuffer buffer : buffers) {
                BufferUtil.writeTo(buffer, connection.outputStream());
            }
            connection.flush();
            notIdle();
        });
    }

    private void offLoop(Callback done, Receiver<dev.motet.io.Connection, IOException> io) {
        var connection = Objects.requireNonNull(tunnel);
        JettyHost.EXECUTOR.execute(() -> ForeignCode.write(() -> io.accept(connection), done::succeeded, done::failed));
    }

    @Override
    public void doClose() {
        wanted.release();
        offLoop(Callback.NOOP, dev.motet.io.Connection::close);
    }

    @Override
    public SocketAddress getLocalSocketAddress() {
        return request.localAddress();
    }

    @Override
    public SocketAddress getRemoteSocketAddress() {
        return request.remoteAddress();
    }

    @Override
    public boolean isSecure() {
        return request.isSecure();
    }

    /** The description of the connection that Jetty uses while it speaks HTTP. */
    final class Http extends AbstractMetaDataConnection implements Connection.Tunnel {
        Http() {
            super(host.connector, host.http, ExchangeEndPoint.this);
        }

        /** Its two addresses tell it from all others that are open. */
        @Override
        public String getId() {
            return Requests.exchange(request).remoteAddress() + "-" + request.localAddress();
        }

        @Override
        public HttpVersion getHttpVersion() {
            return HttpVersion.fromString(getProtocol());
        }

        @Override
        public String getProtocol() {
            return request.protocol().contains(".") ? request.protocol() : request.protocol() + ".0";
        }

        @Override
        public boolean isPersistent() {
            return true;
        }

        @Override
        public void onFillable() {}

        @Override
        public void startTunnel() {}

        @Override
        public @Nullable Object getAttribute(String name) {
            return null;
        }

        @Override
        public @Nullable Object setAttribute(String name, Object value) {
            return null; // no later request would see it
        }

        @Override
        public @Nullable Object removeAttribute(String name) {
            return null;
        }

        @Override
        public Set<String> getAttributeNameSet() {
            return Set.of();
        }
    }
}
