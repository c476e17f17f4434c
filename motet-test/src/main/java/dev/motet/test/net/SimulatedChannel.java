package dev.motet.test.net;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.AbstractChannel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelId;
import io.netty.channel.ChannelMetadata;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelConfig;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An {@link Endpoint} as a channel of Netty's. When the endpoint changes, {@link #serve} tells the pipeline, on the
 * reactor's thread.
 */
abstract class SimulatedChannel<E extends Endpoint> extends AbstractChannel {
    private static final ChannelMetadata METADATA = new ChannelMetadata(false);

    /** The default has locks that real threads share, and takes the buffers of a crashed host for leaks. */
    private static final ByteBufAllocator ALLOCATOR = new UnpooledByteBufAllocator(false, true);

    /** A numbered channel id. Netty's own ids are random, and are the channels' hash codes. */
    private record Id(int number) implements ChannelId {
        @Override
        public String asShortText() {
            return Integer.toHexString(number);
        }

        @Override
        public String asLongText() {
            return asShortText();
        }

        @Override
        public int compareTo(ChannelId other) {
            return asLongText().compareTo(other.asLongText());
        }
    }

    final E endpoint;

    /** The pipeline has asked for a read, and has not had it. */
    boolean readPending;

    /** Socket options. Any is accepted, and most have no effect. */
    final Map<ChannelOption<?>, Object> options = new HashMap<>();

    private final ChannelConfig config = new DefaultChannelConfig(this) {
        @Override
        public <T> boolean setOption(ChannelOption<T> option, T value) {
            if (!super.setOption(option, value)) {
                options.put(option, value);
            }
            return true;
        }

        @Override
        protected void autoReadCleared() {
            readPending = false;
        }
    };

    private boolean signalled;

    SimulatedChannel(E endpoint) {
        super(null, new Id(endpoint.network.nextChannelNumber()));
        this.endpoint = endpoint;
        config.setAllocator(ALLOCATOR);
        endpoint.boot.channels.add(this);
        endpoint.watch(this::signal);
    }

    /** Passes on what has arrived. The channel is open and registered. */
    abstract void serve();

    /** Called once, before the endpoint is closed. */
    void beforeClose() {}

    /** Starts to connect, and sees that {@code promise} is completed. */
    abstract void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException;

    final void signal() {
        if (isOpen() && isRegistered() && !signalled && !eventLoop().isShuttingDown()) {
            signalled = true;
            eventLoop().execute(() -> {
                signalled = false;
                if (isOpen()) {
                    serve();
                }
            });
        }
    }

    /** Goes on with writes that have been flushed. */
    final void resumeWriting() {
        ((SimulatedChannel<?>.Operations) unsafe()).resume();
    }

    final void shutdownOutputNow(ChannelPromise promise) {
        ((SimulatedChannel<?>.Operations) unsafe()).shutdownOutput(promise);
    }

    private final class Operations extends AbstractUnsafe {
        @Override
        public void connect(SocketAddress target, @Nullable SocketAddress source, ChannelPromise promise) {
            if (!ensureOpen(promise)) {
                return;
            }
            try {
                boolean wasActive = isActive();
                SimulatedChannel.this.connect((InetSocketAddress) target, promise, () -> {
                    promise.trySuccess();
                    if (!wasActive) {
                        pipeline().fireChannelActive();
                    }
                });
            } catch (IOException e) {
                promise.tryFailure(e);
            }
        }

        void resume() {
            flush0();
        }
    }

    @Override
    protected final AbstractUnsafe newUnsafe() {
        return new Operations();
    }

    @Override
    protected final void doBeginRead() {
        readPending = true;
        signal();
    }

    @Override
    protected final void doClose() {
        if (isOpen()) {
            endpoint.boot.channels.remove(this);
            beforeClose();
            endpoint.close();
        }
    }

    @Override
    protected final void doBind(SocketAddress address) throws IOException {
        endpoint.bind((InetSocketAddress) address);
    }

    @Override
    protected final void doDisconnect() {
        doClose();
    }

    @Override
    protected final boolean isCompatible(EventLoop loop) {
        return true;
    }

    @Override
    protected final @Nullable SocketAddress localAddress0() {
        return endpoint.local;
    }

    @Override
    protected final @Nullable SocketAddress remoteAddress0() {
        return endpoint.remote;
    }

    @Override
    public final ChannelConfig config() {
        return config;
    }

    @Override
    public final boolean isOpen() {
        return endpoint.isOpen();
    }

    @Override
    public boolean isActive() {
        return isOpen() && endpoint.local != null;
    }

    @Override
    public final ChannelMetadata metadata() {
        return METADATA;
    }
}
