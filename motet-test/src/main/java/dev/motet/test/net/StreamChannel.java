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
import java.net.NoRouteToHostException;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.channels.Channels;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One end of a simulated TCP connection. As on Linux, closing with bytes unread resets the peer, so does sending to a
 * closed socket, and bytes that arrived before a reset can still be read.
 *
 * <p>Invariant: the bytes under way to the peer, unread there, or read but not yet acknowledged, are {@code WINDOW -
 * credit}.
 *
 * <p>A TLS handshake has signatures and tickets whose lengths are random. So nothing that a run can notice depends on
 * the length of an encrypted write: it is cut only in its header, and the first few take no credit.
 */
final class StreamChannel extends SimulatedChannel implements DuplexChannel {
    private static final int WINDOW = 256 * 1024;
    private static final int LONGEST_SEGMENT = 32 * 1024;
    private static final int MOST_CUTS = 3;
    private static final long CONNECT_SECONDS = 120;

    private static final int TLS_HEADER = 5;

    /** More than any handshake takes. */
    private static final int FREE_TLS_WRITES = 12;

    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Segment(byte[] bytes, boolean encrypted, boolean free) {
        String describe() {
            return encrypted ? "encrypted bytes" : bytes.length + (bytes.length == 1 ? " byte" : " bytes");
        }
    }

    private record Attempt(ChannelPromise promise, Runnable onSuccess, Future<?> timeout) {}

    private final Queue<Segment> unread = new ArrayDeque<>();
    private @Nullable Lane out;
    private @Nullable StreamChannel peer;
    private @Nullable Attempt attempt;
    private boolean connected;
    private int credit = WINDOW;
    private int unacknowledged;
    private int freeWrites = FREE_TLS_WRITES;
    private boolean peerFinished;
    private boolean inputShut;
    private boolean outputShut;

    /** Nothing more is sent or taken in. */
    private boolean reset;

    StreamChannel(Boot boot) {
        super(boot);
    }

    boolean leadsTo(Node node) {
        return out != null && out.to == node;
    }

    // Opening.

    @Override
    void connect(InetSocketAddress target, ChannelPromise promise, Runnable onSuccess) throws IOException {
        Node node = fabric.route(boot.node, target.getAddress());
        if (node == null) {
            throw new NoRouteToHostException("No simulated host has that address");
        }
        local = sourceFor(target, boot.tcp.unused());
        remote = target;
        Runnable giveUp = () -> failAttempt(new ConnectException("Connection timed out"));
        attempt = new Attempt(promise, onSuccess, eventLoop().schedule(giveUp, CONNECT_SECONDS, TimeUnit.SECONDS));
        out = new Lane(boot.node, node);
        out.send(() -> knock(node, target));
    }

    /** The first packet has reached {@code node}. */
    private void knock(Node node, InetSocketAddress target) {
        if (!isOpen() || reset) {
            return;
        }
        Lane back = new Lane(node, boot.node);
        ListeningChannel listener = node.boot().tcp.ownerOf(target);
        if (listener == null) {
            back.send(this::receiveReset);
            return;
        }
        StreamChannel accepted = new StreamChannel(node.boot());
        accepted.local = target;
        accepted.remote = local;
        accepted.out = back;
        accepted.peer = this;
        accepted.connected = true;
        peer = accepted;
        accepted.note("is connected to by " + boot.node.name + ":"
                + Objects.requireNonNull(local).getPort());
        back.send(() -> {
            connected = !reset;
            signal();
        });
        listener.admit(accepted);
    }

    private void failAttempt(IOException failure) {
        Attempt failed = attempt;
        attempt = null;
        if (failed != null) {
            failed.timeout.cancel(false);
            failed.promise.tryFailure(failure);
        }
    }

    @Override
    protected void doBind(SocketAddress address) throws IOException {
        throw new SocketException("A simulated connection cannot choose its own address");
    }

    @Override
    public boolean isActive() {
        return isOpen() && connected && attempt == null;
    }

    // Receiving.

    private void receive(Segment segment) {
        if (!isOpen()) {
            abort();
        } else if (!reset) {
            note("receives " + segment.describe());
            unread.add(segment);
            signal();
        }
    }

    private void receiveEnd() {
        if (isOpen() && !reset) {
            note("receives the end of the stream");
            peerFinished = true;
            signal();
        }
    }

    void receiveReset() {
        if (isOpen() && !reset) {
            note(connected ? "is reset" : "is refused");
            reset = true;
            signal();
        }
    }

    private void receiveCredit(int bytes) {
        credit += bytes;
        signal();
    }

    @Override
    void serve() {
        Attempt opening = attempt;
        if (opening != null) {
            if (connected) {
                attempt = null;
                opening.timeout.cancel(false);
                opening.onSuccess.run();
            } else if (reset) {
                failAttempt(new ConnectException("Connection refused"));
            }
            return;
        }
        if (readPending && !inputShut) {
            readOnce();
        }
        if (isActive()) {
            resumeWriting();
        }
    }

    private void readOnce() {
        Segment segment = unread.poll();
        if (segment != null) {
            readPending = false;
            acknowledge(segment.free ? 0 : segment.bytes.length);
            pipeline().fireChannelRead(Unpooled.wrappedBuffer(segment.bytes)).fireChannelReadComplete();
        } else if (peerFinished) {
            inputShut = true;
            if (Boolean.TRUE.equals(options.get(ChannelOption.ALLOW_HALF_CLOSURE))) {
                pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
            } else {
                unsafe().close(voidPromise());
            }
        } else if (reset) {
            inputShut = true;
            pipeline().fireExceptionCaught(new SocketException("Connection reset"));
            unsafe().close(voidPromise());
        }
    }

    private void acknowledge(int count) {
        unacknowledged += count;
        if (unacknowledged >= WINDOW / 2) {
            int bytes = unacknowledged;
            unacknowledged = 0;
            send(other -> other.receiveCredit(bytes));
        }
    }

    // Sending.

    private void send(Consumer<StreamChannel> packet) {
        StreamChannel other = peer;
        if (other != null && out != null && !reset) {
            out.send(() -> packet.accept(other));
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
            if (reset) {
                throw new SocketException("Connection reset");
            }
            boolean encrypted = pipeline().get(SslHandler.class) != null;
            boolean free = encrypted && freeWrites > 0;
            int count = Math.min(next.readableBytes(), free ? LONGEST_SEGMENT : Math.min(credit, LONGEST_SEGMENT));
            if (count == 0 && next.isReadable()) {
                return;
            }
            byte[] bytes = new byte[count];
            next.readBytes(bytes);
            if (free) {
                freeWrites--;
            } else {
                credit -= count;
            }
            sendInPieces(new Segment(bytes, encrypted, free));
            if (!next.isReadable()) {
                pending.remove();
            }
        }
    }

    /** Half of all writes arrive whole. The rest are cut in a few places, anywhere. */
    private void sendInPieces(Segment whole) {
        byte[] bytes = whole.bytes;
        int reach = whole.encrypted ? Math.min(bytes.length, TLS_HEADER) : bytes.length;
        long cuts = Math.max(0, fabric.below(2 * MOST_CUTS) - MOST_CUTS + 1);
        for (int from = 0, to; from < bytes.length; from = to) {
            to = cuts-- > 0 && from < reach ? from + 1 + (int) fabric.below(reach - from) : bytes.length;
            Segment piece = new Segment(Arrays.copyOfRange(bytes, from, to), whole.encrypted, whole.free);
            send(other -> other.receive(piece));
        }
    }

    // Ending.

    /** Resets the peer. */
    void abort() {
        send(StreamChannel::receiveReset);
        reset = true;
    }

    @Override
    void hostCrashed() {
        abort();
    }

    @Override
    void release() {
        failAttempt(new ClosedChannelException());
        if (!connected || !unread.isEmpty() || Objects.equals(options.get(ChannelOption.SO_LINGER), 0)) {
            abort();
        } else if (!outputShut) {
            doShutdownOutput();
        }
        unread.clear();
    }

    @Override
    protected void doShutdownOutput() {
        outputShut = true;
        send(StreamChannel::receiveEnd);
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
