package dev.motet.io;

import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.sync.Mutex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.CodecException;
import io.netty.util.ReferenceCountUtil;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.net.ProtocolException;
import org.jspecify.annotations.Nullable;

/**
 * Messages over a connection, by way of Netty's encoders and decoders. This is the one place where Motet's API shows a
 * type of Netty's.
 *
 * {@snippet :
 * try (var redis = NettyCodec.on(connection, RedisMessage.class, new RedisEncoder(), new RedisDecoder())) {
 *     redis.send(new InlineCommandRedisMessage("PING"));
 *     RedisMessage reply = redis.receive();
 * }
 * }
 *
 * <p>The handlers run in the caller, one call at a time, and must not wait; their timers run only during a call. Limits on
 * the size of a message are theirs to set. A cancelled receive or send has no effect. Safe from any fiber or thread.
 *
 * @param <T> what the decoders produce
 */
public final class NettyCodec<T> implements Closeable {
    private static final int CHUNK = 16 * 1024;

    private final Connection connection;
    private final Class<T> type;

    /** Keeps chunks in order between receivers. Taken before {@code pipeline}'s monitor. */
    private final Mutex receiving = Mutex.create();

    /** Used under its own monitor, which also covers {@code finished}. */
    private final EmbeddedChannel pipeline;

    private boolean finished;

    private NettyCodec(Connection connection, Class<T> type, EmbeddedChannel pipeline) {
        this.connection = connection;
        this.type = type;
        this.pipeline = pipeline;
    }

    /** Takes over {@code connection}. The handlers are in the order of a Netty pipeline: the first is nearest the socket. */
    @SuppressWarnings("exports") // a module that uses a codec requires Netty itself
    public static <T> NettyCodec<T> on(Connection connection, Class<T> type, ChannelHandler... handlers) {
        return new NettyCodec<>(connection, type, new EmbeddedChannel(handlers));
    }

    /**
     * Waits for a message; null at the end. The caller must release one that is reference-counted.
     *
     * @throws ProtocolException if a decoder refuses the input
     */
    public @Nullable T receive() throws IOException {
        receiving.lock();
        try {
            while (true) {
                synchronized (pipeline) {
                    Object message = pipeline.inboundMessages().poll();
                    if (message != null || finished) {
                        return message == null ? null : checked(message);
                    }
                }
                feed(connection.in().take(1, CHUNK));
            }
        } finally {
            receiving.unlock();
        }
    }

    private T checked(Object message) {
        if (!type.isInstance(message)) {
            ReferenceCountUtil.release(message);
            throw new IllegalStateException(
                    "The handlers produced a " + message.getClass().getName() + ", not a " + type.getName()
                            + ". Add the missing decoder, or pass a wider type.");
        }
        return type.cast(message);
    }

    private void feed(byte[] chunk) throws IOException {
        synchronized (pipeline) {
            try {
                if (chunk.length > 0 && !finished) {
                    pipeline.writeInbound(Unpooled.wrappedBuffer(chunk));
                } else {
                    finished = true;
                    pipeline.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
                    pipeline.checkException();
                }
            } catch (CodecException e) {
                throw (IOException)
                        new ProtocolException("The peer's input was refused: " + e.getMessage()).initCause(e);
            }
            finished |= !pipeline.isOpen();
            sendEncoded(connection.wire.out); // what the handlers answer by themselves
        }
    }

    /** Gives {@code body} each message until the end, and releases it afterwards. */
    public <X extends Exception> void forEach(Receiver<? super T, X> body) throws IOException, X {
        for (T message; (message = receive()) != null; ) {
            try {
                body.accept(message);
            } finally {
                ReferenceCountUtil.release(message);
            }
        }
    }

    /** Waits for room, then encodes and writes {@code message}. If the wait throws, releasing it is left to the caller. */
    public void send(Object message) throws IOException {
        Outflow out = connection.out();
        out.awaitRoom();
        synchronized (pipeline) {
            pipeline.writeOutbound(message);
            sendEncoded(out);
        }
    }

    private void sendEncoded(Outflow out) throws IOException {
        ByteArrayOutputStream whole = new ByteArrayOutputStream();
        for (Object part; (part = pipeline.outboundMessages().poll()) != null; ) {
            try {
                if (!(part instanceof ByteBuf bytes)) {
                    throw new IllegalArgumentException(
                            "No handler encodes a " + part.getClass().getName() + ". Add an encoder.");
                }
                whole.writeBytes(ByteBufUtil.getBytes(bytes));
            } finally {
                ReferenceCountUtil.release(part);
            }
        }
        if (whole.size() > 0) {
            out.put(whole.toByteArray(), 0, whole.size());
        }
    }

    /** Releases what the handlers hold, and closes the connection as {@link Connection#close} does. */
    @Override
    public void close() throws IOException {
        try (connection) {
            synchronized (pipeline) {
                finished = true;
                pipeline.finishAndReleaseAll();
            }
        } catch (CodecException halfAMessage) {
            PrintableLog.named("dev.motet.io").log(System.Logger.Level.DEBUG, "Closed within a message", halfAMessage);
        }
    }
}
