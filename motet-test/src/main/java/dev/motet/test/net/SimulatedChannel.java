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
 * What the three kinds of simulated socket share. A packet arrives on the bare carrier, where it only changes fields and
 * calls {@link #signal}; {@link #serve} then tells the pipeline, on the reactor's thread.
 */
abstract class SimulatedChannel extends AbstractChannel {
    private static final ChannelMetadata METADATA = new ChannelMetadata(false);

    /** The default has locks that real threads share, and takes the buffers of a crashed host for leaks. */
    private static final ByteBufAllocator ALLOCATOR = new UnpooledByteBufAllocator(false, true);

    /** Netty's own ids are random, and are the channels' hash codes. */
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

    final Boot boot;
    final Fabric fabric;

    @Nullable
    InetSocketAddress local;

    @Nullable
    InetSocketAddress remote;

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

    private boolean open = true;
    private boolean signalled;

    SimulatedChannel(Boot boot) {
        super(null, new Id(boot.node.fabric.nextChannelNumber()));
        this.boot = boot;
        this.fabric = boot.node.fabric;
        config.setAllocator(ALLOCATOR);
        boot.channels.add(this);
    }

    /** Passes on what has arrived. The channel is open and registered. */
    abstract void serve();

    /** Gives up what the socket holds. Called once, when it is closed. */
    abstract void release();

    /** Starts to connect, and sees that {@code promise} is completed. */
    abstract void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException;

    /** Nothing of the host will run again, so whatever the world should see of that happens here. */
    void hostCrashed() {}

    final void signal() {
        if (open && isRegistered() && !signalled && !eventLoop().isShuttingDown()) {
            signalled = true;
            eventLoop().execute(() -> {
                signalled = false;
                if (open) {
                    serve();
                }
            });
        }
    }

    final void note(String what) {
        fabric.simulator.note(boot.node.name + ":" + (local == null ? 0 : local.getPort()), what);
    }

    /** The address from which this host sends to {@code target}. */
    final InetSocketAddress sourceFor(InetSocketAddress target, int port) {
        return new InetSocketAddress(Ports.isLocal(target) ? target.getAddress() : boot.node.address(), port);
    }

    /** Goes on with writes that have been flushed. */
    final void resumeWriting() {
        ((Operations) unsafe()).resume();
    }

    final void shutdownOutputNow(ChannelPromise promise) {
        ((Operations) unsafe()).shutdownOutput(promise);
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
        if (open) {
            open = false;
            boot.channels.remove(this);
            release();
        }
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
        return local;
    }

    @Override
    protected final @Nullable SocketAddress remoteAddress0() {
        return remote;
    }

    @Override
    public final ChannelConfig config() {
        return config;
    }

    @Override
    public final boolean isOpen() {
        return open;
    }

    @Override
    public boolean isActive() {
        return open && local != null;
    }

    @Override
    public final ChannelMetadata metadata() {
        return METADATA;
    }
}
