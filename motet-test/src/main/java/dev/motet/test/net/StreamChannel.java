package dev.motet.test.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.FileRegion;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.ssl.SslHandler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A Netty channel over a {@link TcpEndpoint}. */
final class StreamChannel extends SimulatedChannel<TcpEndpoint> implements DuplexChannel {
    private record Attempt(ChannelPromise promise, Runnable onSuccess) {}

    private @Nullable Attempt attempt;
    private boolean connected;
    private boolean inputShut;
    private boolean outputShut;

    StreamChannel(TcpEndpoint endpoint, boolean connected) {
        super(endpoint);
        this.connected = connected;
    }

    @Override
    void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException {
        endpoint.connect(target);
        attempt = new Attempt(promise, onSuccess);
    }

    private void failAttempt(IOException failure) {
        Attempt failed = attempt;
        attempt = null;
        if (failed != null) {
            failed.promise.tryFailure(failure);
        }
    }

    @Override
    public boolean isActive() {
        return isOpen() && connected;
    }

    @Override
    void serve() {
        if (attempt != null) {
            finishConnect(attempt);
            return;
        }
        if (readPending && !inputShut && endpoint.isReadable()) {
            readOnce();
        }
        if (isActive()) {
            resumeWriting();
        }
    }

    private void finishConnect(Attempt opening) {
        try {
            connected = endpoint.finishConnect();
        } catch (ConnectException e) {
            failAttempt(e);
        }
        if (connected) {
            attempt = null;
            opening.onSuccess.run();
        }
    }

    private void readOnce() {
        ByteBuffer bytes;
        try {
            bytes = endpoint.read(Integer.MAX_VALUE);
        } catch (SocketException reset) {
            inputShut = true;
            pipeline().fireExceptionCaught(reset);
            unsafe().close(voidPromise());
            return;
        }
        if (bytes != null) {
            readPending = false;
            pipeline().fireChannelRead(Unpooled.wrappedBuffer(bytes)).fireChannelReadComplete();
            return;
        }
        inputShut = true;
        if (Boolean.TRUE.equals(options.get(ChannelOption.ALLOW_HALF_CLOSURE))) {
            pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
        } else {
            unsafe().close(voidPromise());
        }
    }

    @Override
    protected Object filterOutboundMessage(Object message) throws IOException {
        if (!(message instanceof FileRegion region)) {
            return message;
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        while (region.transferred() < region.count()) {
            region.transferTo(Channels.newChannel(bytes), region.transferred());
        }
        region.release();
        return Unpooled.wrappedBuffer(bytes.toByteArray());
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer pending) throws IOException {
        for (ByteBuf next; (next = (ByteBuf) pending.current()) != null; ) {
            ByteBuffer bytes =
                    next.nioBuffer(next.readerIndex(), Math.min(next.readableBytes(), TcpEndpoint.WINDOW_BYTES));
            int count = endpoint.write(bytes, pipeline().get(SslHandler.class) != null);
            if (!next.skipBytes(count).isReadable()) {
                pending.remove();
            } else if (count == 0) {
                return;
            }
        }
    }

    @Override
    void beforeClose() {
        failAttempt(new ClosedChannelException());
        endpoint.setAbortsOnClose(Objects.equals(options.get(ChannelOption.SO_LINGER), 0));
    }

    @Override
    protected void doShutdownOutput() {
        outputShut = true;
        endpoint.shutdownOutput();
    }

    @Override
    public boolean isInputShutdown() {
        return inputShut || !isOpen();
    }

    @Override
    public boolean isOutputShutdown() {
        return outputShut || !isOpen();
    }

    @Override
    public boolean isShutdown() {
        return isInputShutdown() && isOutputShutdown();
    }

    @Override
    public ChannelFuture shutdownInput() {
        return shutdownInput(newPromise());
    }

    @Override
    public ChannelFuture shutdownInput(ChannelPromise promise) {
        inputShut = true;
        return promise.setSuccess();
    }

    @Override
    public ChannelFuture shutdownOutput() {
        return shutdownOutput(newPromise());
    }

    @Override
    public ChannelFuture shutdownOutput(ChannelPromise promise) {
        if (eventLoop().inEventLoop()) {
            shutdownOutputNow(promise);
        } else {
            eventLoop().execute(() -> shutdownOutputNow(promise));
        }
        return promise;
    }

    @Override
    public ChannelFuture shutdown() {
        return shutdown(newPromise());
    }

    @Override
    public ChannelFuture shutdown(ChannelPromise promise) {
        inputShut = true;
        return shutdownOutput(promise);
    }
}
