package dev.motet.http.websocket.frames;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Meter;
import dev.motet.io.internal.budget.Pace;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Latch;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Wire;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.ContinuationWebSocketFrame;
import io.netty.handler.codec.http.websocketx.CorruptedWebSocketFrameException;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocketDecoderConfig;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The reactor's side of a WebSocket. It joins frames into messages, answers pings, notices a dead peer, and ends the
 * connection.
 *
 * <p>The peer's close, or its fault, is not answered on arrival, since nothing can be sent after the answer and the
 * messages before it may call for replies. It is answered when a receiver gets to it, or after {@link #CLOSE_TIMEOUT}.
 */
final class FrameWire extends Wire {
    /** How long either end has to answer the other's close. */
    static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    private static final int RSV1 = 4;

    final MessageQueue messages = new MessageQueue(valve, account);
    final Pings pings = new Pings();
    final FrameWriter writer;
    final Latch disconnected = new Latch("the peer to close a WebSocket");
    final AtomicReference<@Nullable Ending> ending = new AtomicReference<>();
    private final Terms terms;

    // Touched only by the reactor's thread.
    private final Decoder decoder;

    /** For the message that is on its way in. */
    private final Meter unfinished = new Meter(account);

    private final Pace arriving = new Pace(account);
    private @Nullable ByteBuf fragments;
    private boolean text;
    private boolean compressed;
    private boolean anyMessage;
    private byte @Nullable [] owedPong;
    private boolean heard;
    private boolean probing;
    private boolean hungUp;
    private @Nullable Future<?> timer;

    FrameWire(Reactor reactor, Channel channel, Terms terms) {
        super(reactor, channel, terms.sendTimeout());
        this.terms = terms;
        this.decoder = new Decoder(terms);
        this.writer = new FrameWriter(out, !terms.server());
    }

    /** Called on the reactor's thread. */
    void start() {
        channel.pipeline().addLast(decoder, this);
        after(terms.pingInterval(), this::checkLiveness);
        channel.closeFuture().addListener(closed -> cancelTimer());
    }

    /** A frame decoder that emits a fault as a message, so that it keeps its place among the frames. */
    private static final class Decoder extends WebSocket13FrameDecoder {
        /** How much has come since the wire last asked. */
        long fed;

        Decoder(Terms terms) {
            super(WebSocketDecoderConfig.newBuilder()
                    .expectMaskedFrames(terms.server())
                    .allowExtensions(terms.compression() != Terms.Compression.NONE)
                    .maxFramePayloadLength(Math.max(125, terms.maxInTransit()))
                    .closeOnProtocolViolation(false)
                    .build());
            setDiscardAfterReads(1); // or a run of reads that each end in mid-frame piles up in one buffer
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
            fed += message instanceof ByteBuf bytes ? bytes.readableBytes() : 0;
            super.channelRead(context, message);
        }

        /** The size of the buffer in which a part of a frame waits. */
        long held() {
            return actualReadableBytes() > 0 ? internalBuffer().capacity() : 0;
        }

        @Override
        protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
            try {
                super.decode(context, in, out);
            } catch (CorruptedWebSocketFrameException fault) {
                out.add(fault);
                in.skipBytes(in.readableBytes());
            }
        }

        @Override
        protected void callDecode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
            if (context.pipeline().last() instanceof FrameWire wire && wire.ending.get() != null) {
                in.skipBytes(in.readableBytes());
            } else {
                super.callDecode(context, in, out);
            }
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        try {
            if (ending.get() != null) {
                return;
            }
            if (message instanceof CorruptedWebSocketFrameException fault) {
                int code = fault.closeStatus().code();
                end(code == 1009 ? tooBig() : new Ending(code, Failures.describe(fault), false));
            } else {
                read((WebSocketFrame) message);
            }
        } finally {
            ReferenceCountUtil.release(message);
        }
    }

    private void read(WebSocketFrame frame) {
        boolean control = frame instanceof PingWebSocketFrame
                || frame instanceof PongWebSocketFrame
                || frame instanceof CloseWebSocketFrame;
        boolean opening = !control && !(frame instanceof ContinuationWebSocketFrame);
        if ((frame.rsv() & ~(opening ? RSV1 : 0)) != 0) {
            end(Ending.violation("A frame has a reserved bit set"));
            return;
        }
        switch (frame) {
            case PingWebSocketFrame ping -> {
                owedPong = ByteBufUtil.getBytes(ping.content());
                sendPong();
            }
            case PongWebSocketFrame pong -> pings.answered(pong.content());
            case CloseWebSocketFrame close ->
                end(new Ending(close.statusCode() < 0 ? Ending.NO_CODE : close.statusCode(), close.reasonText(), true));
            default -> {
                if (opening) {
                    text = frame instanceof TextWebSocketFrame;
                    compressed = frame.rsv() == RSV1;
                }
                gather(frame.content(), frame.isFinalFragment());
            }
        }
    }

    private void gather(ByteBuf payload, boolean last) {
        long size = payload.readableBytes() + (fragments == null ? 0L : fragments.readableBytes());
        if (size > (compressed ? terms.maxInTransit() : terms.maxMessage())) {
            end(tooBig());
            return;
        }
        ByteBuf whole = payload;
        if (fragments != null || !last) {
            whole = (fragments == null ? Unpooled.buffer() : fragments).writeBytes(payload);
        }
        fragments = last ? null : whole;
        if (last) {
            anyMessage = true;
            messages.offer(text, compressed, ByteBufUtil.getBytes(whole));
        }
    }

    private Ending tooBig() {
        return Ending.tooBig(terms.maxMessage());
    }

    /** A peer that pings and does not read gets only the latest pong, as section 5.5.3 allows. */
    private void sendPong() {
        if (owedPong != null && channel.isWritable()) {
            writer.offer(FrameWriter.PONG, owedPong);
            owedPong = null;
        }
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        sendPong();
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        heard = true;
        if (terms.server()) {
            meterUnfinishedMessage();
        }
    }

    private void meterUnfinishedMessage() {
        long held = ending.get() != null ? 0 : decoder.held() + (fragments == null ? 0 : fragments.capacity());
        if (!unfinished.trySet(held)) {
            end(
                    held > account.most(Resource.MEMORY)
                            ? new Ending(1009, "A message is larger than the server's memory budget allows", false)
                            : Ending.overloaded());
            held = 0;
            unfinished.set(0);
        }
        if (ending.get() != null && channel.pipeline().context(decoder) != null) {
            channel.pipeline()
                    .remove(decoder); // which frees its buffer; input then comes here as it is, and is dropped
        }
        if (held == 0 || messages.isFull()) {
            arriving.caughtUp();
        } else {
            long now = Fibers.nanoTime();
            arriving.beginWait(now);
            arriving.moved(decoder.fed, now);
        }
        decoder.fed = 0;
    }

    private void checkLiveness() {
        if (arriving.isWaiting() && arriving.lag(Fibers.nanoTime()) >= Durations.nanos(terms.sendTimeout())) {
            broken(new SocketTimeoutException("The peer sent too little of a message for " + terms.sendTimeout()));
            channel.close();
            return;
        }
        if (messages.isFull()) {
            heard = true;
            owedPong = new byte[0]; // the peer's pings are not being read, so show it that this end is alive
            sendPong();
        }
        if (heard || !channel.isWritable()) {
            probing = false;
        } else if (!probing) {
            probing = true;
            writer.offer(FrameWriter.PING, new byte[0]);
        } else {
            broken(new SocketTimeoutException("The peer did not answer a ping within " + terms.pingInterval()));
            channel.close();
            return;
        }
        heard = false;
        after(terms.pingInterval(), this::checkLiveness);
    }

    private void end(Ending why) {
        if (!ending.compareAndSet(null, why)) {
            return;
        }
        fragments = null;
        messages.end();
        pings.end();
        if (anyMessage && !writer.isClosed()) {
            after(CLOSE_TIMEOUT, this::answer);
        } else {
            answer();
        }
    }

    /** Sends the close that the ending calls for, and then hangs up. Called from any thread, any number of times. */
    void answer() {
        Ending why = ending.get();
        if (why != null) {
            writer.close(why.code(), why.clean() ? "" : why.reason());
            reactor.submit(this::hangUp);
        }
    }

    /**
     * The server is the first to end the TCP connection (section 7.1.1). Only the output is shut, because closing with
     * unread input resets the connection, which can destroy the close frame.
     */
    private void hangUp() {
        if (hungUp) {
            return;
        }
        hungUp = true;
        cancelTimer();
        if (terms.server() && channel.isActive()) {
            SslHandler tls = channel.pipeline().get(SslHandler.class);
            ChannelFuture sent = tls != null ? tls.closeOutbound() : channel.writeAndFlush(Unpooled.EMPTY_BUFFER);
            sent.addListener(done -> ((DuplexChannel) channel).shutdownOutput());
        }
    }

    private void after(Duration delay, Runnable task) {
        cancelTimer();
        if (channel.isOpen()) {
            timer = channel.eventLoop().schedule(task, Durations.nanos(delay), TimeUnit.NANOSECONDS);
        }
    }

    private void cancelTimer() {
        if (timer != null) {
            timer.cancel(false);
        }
    }

    @Override
    protected void inputEnded(@Nullable Throwable failure) {
        end(Ending.lost(
                failure == null || failure.getMessage() == null
                        ? "The connection ended without a close frame"
                        : Failures.describe(failure)));
        disconnected.open();
    }
}
