package dev.motet.io;

import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.sync.Mutex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.CodecException;
import io.netty.util.ReferenceCountUtil;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A connection that carries messages instead of bytes, by way of Netty's encoders and decoders. This is the one place
 * where Motet's API shows a type of Netty's.
 *
 * {@snippet :
 * try (var redis = NettyCodec.on(connection, RedisMessage.class, new RedisEncoder(), new RedisDecoder())) {
 *     redis.send(new InlineCommandRedisMessage("PING"));
 *     RedisMessage reply = redis.receive();
 * }
 * }
 *
 * <p>The handlers run in the caller, one call at a time, and must not wait; their timers run only during a call. This
 * class does not limit the size of a message, so configure the decoders to do that. A cancelled receive or send has no
 * effect. Safe from any fiber or thread.
 *
 * @param <T> what the decoders produce
 */
public final class NettyCodec<T> implements Closeable {
    private static final int READ_BYTES = 16 * 1024;

    private final Connection connection;
    private final Class<T> type;

    /** Keeps chunks in order between receivers. Taken before {@code pipeline}'s monitor. */
    private final Mutex receiving = Mutex.create();

    /** Used under its own monitor, which also covers the fields below. */
    private final EmbeddedChannel pipeline;

    private boolean finished;

    /** Why the input was not read to its end. Set only once it is finished. */
    private @Nullable IOException failure;

    /** What each decoder has been given last, and may not have used up. */
    private final IdentityHashMap<ByteToMessageDecoder, ByteBuf> undecoded = new IdentityHashMap<>();

    private NettyCodec(Connection connection, Class<T> type, EmbeddedChannel pipeline) {
        this.connection = connection;
        this.type = type;
        this.pipeline = pipeline;
        pipeline.pipeline().forEach(entry -> watch(entry.getValue()));
    }

    /**
     * Tracks what a decoder holds. At the end of the input a decoder silently drops half a message, and its cumulator
     * is the only way to see that it had one.
     */
    private void watch(ChannelHandler handler) {
        if (handler instanceof ByteToMessageDecoder decoder) {
            decoder.setCumulator((pooled, held, more) -> {
                // Unpooled, so that the buffer is nobody else's once the decoder has released it.
                ByteBuf all =
                        ByteToMessageDecoder.MERGE_CUMULATOR.cumulate(UnpooledByteBufAllocator.DEFAULT, held, more);
                undecoded.put(decoder, all);
                return all;
            });
        }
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
     * @throws EOFException if the input ends while a {@code ByteToMessageDecoder} holds part of a message
     */
    public @Nullable T receive() throws IOException {
        receiving.lock();
        try {
            while (true) {
                synchronized (pipeline) {
                    Object message = pipeline.inboundMessages().poll();
                    if (message != null) {
                        return checked(message);
                    }
                    if (failure != null) {
                        throw Failures.again(failure);
                    }
                    if (finished) {
                        return null;
                    }
                }
                feed(connection.in().take(1, READ_BYTES));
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
                    endInput();
                }
            } catch (CodecException e) {
                IOException refusal = new ProtocolException("The peer's input was refused: " + e.getMessage());
                refusal.initCause(e);
                failure = finished ? refusal : null;
                throw refusal;
            }
            finished |= !pipeline.isOpen();
            sendEncoded(connection.wire.out); // what the handlers answer by themselves
        }
    }

    /** Tells the decoders that the input has ended. One may yet make a last message of what it holds. */
    private void endInput() {
        boolean midMessage = !finished && undecoded.values().stream().anyMatch(held -> held.isReadable());
        finished = true;
        pipeline.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
        pipeline.checkException();
        if (midMessage && pipeline.inboundMessages().isEmpty()) {
            failure = new EOFException("The peer's input ended in the middle of a message.");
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
