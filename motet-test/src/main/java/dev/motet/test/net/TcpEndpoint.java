package dev.motet.test.net;

import dev.motet.kernel.Timer;
import dev.motet.test.engine.SeededRandom;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.NoRouteToHostException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One end of a simulated TCP connection. As on Linux, closing with bytes unread resets the peer, so does sending to a
 * closed socket, and bytes that arrived before a reset can still be read.
 *
 * <p>Invariant: the bytes under way to the peer, unread there, or read but not yet acknowledged, are {@code WINDOW_BYTES -
 * credit}.
 *
 * <p>A TLS handshake has signatures and tickets whose lengths are random. So nothing that a run can notice depends on
 * the length of an encrypted write: it is cut only in its header, and the first few take no credit.
 */
public final class TcpEndpoint extends Endpoint {
    public static final int WINDOW_BYTES = 256 * 1024;
    private static final int MAX_SEGMENT_BYTES = 32 * 1024;
    private static final int MAX_CUTS = 3;
    private static final Duration CONNECT_TIMEOUT = Duration.ofMinutes(2);

    private static final int TLS_HEADER_BYTES = 5;

    /** More than any handshake takes. */
    private static final int FREE_TLS_WRITES = 12;

    private record Segment(ByteBuffer bytes, boolean encrypted, boolean free) {
        String describe() {
            int count = bytes.remaining();
            return encrypted ? "encrypted bytes" : count + (count == 1 ? " byte" : " bytes");
        }
    }

    private final Queue<Segment> unread = new ArrayDeque<>();
    private @Nullable Lane out;
    private @Nullable TcpEndpoint peer;

    /** Armed while it is connecting. */
    private @Nullable Timer attempt;

    private boolean connected;
    private boolean timedOut;
    private int credit = WINDOW_BYTES;
    private int unacknowledged;
    private int freeWrites = FREE_TLS_WRITES;
    private boolean peerFinished;
    private boolean outputShut;
    private boolean abortsOnClose;

    /** Nothing more is sent or taken in. */
    private boolean reset;

    public TcpEndpoint(Boot boot) {
        super(boot);
    }

    boolean leadsTo(Node node) {
        return out != null && out.link.to == node;
    }

    // Opening.

    /** The port is not reserved, as it would not be with {@code SO_REUSEADDR}. */
    @Override
    public void bind(InetSocketAddress address) throws IOException {
        boot.tcp.checkOwn(address);
        local = address.getPort() == 0 ? new InetSocketAddress(address.getAddress(), boot.tcp.unused()) : address;
    }

    /** Starts to connect; {@link #finishConnect} tells how that ends. */
    public void connect(InetSocketAddress target) throws IOException {
        Node node = network.route(boot.node, target.getAddress());
        if (node == null) {
            throw new NoRouteToHostException("No simulated host has that address");
        }
        local = sourceFor(target, local == null ? boot.tcp.unused() : local.getPort());
        remote = target;
        attempt = run().timeline.at(run().now() + CONNECT_TIMEOUT.toNanos(), () -> {
            timedOut = true;
            reset = true;
            signal();
        });
        out = new Lane(boot.node, node);
        out.send(() -> arriveAt(node, target));
    }

    /** The first packet has reached {@code node}. */
    private void arriveAt(Node node, InetSocketAddress target) {
        if (!isOpen() || reset) {
            return;
        }
        Lane back = new Lane(node, boot.node);
        TcpListener listener = node.boot().tcp.ownerOf(target);
        if (listener == null) {
            back.send(this::receiveReset);
            return;
        }
        TcpEndpoint accepted = new TcpEndpoint(node.boot());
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
            endAttempt();
            signal();
        });
        listener.admit(accepted);
    }

    private void endAttempt() {
        if (attempt != null) {
            run().timeline.cancel(attempt);
            attempt = null;
        }
    }

    public boolean hasConnectEnded() {
        return connected || reset;
    }

    /** False while it is still connecting. */
    public boolean finishConnect() throws ConnectException {
        if (!connected && reset) {
            throw new ConnectException(timedOut ? "Connection timed out" : "Connection refused");
        }
        return connected;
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
            endAttempt();
            signal();
        }
    }

    private void receiveCredit(int bytes) {
        credit += bytes;
        signal();
    }

    @Override
    public boolean isReadable() {
        return !unread.isEmpty() || peerFinished || reset;
    }

    public int available() {
        return unread.stream().mapToInt(segment -> segment.bytes.remaining()).sum();
    }

    /** At most {@code most} bytes of one segment; none if none has arrived, and null at the end of the stream. */
    public @Nullable ByteBuffer read(int most) throws SocketException {
        Segment segment = unread.peek();
        if (segment == null) {
            if (reset && !peerFinished) {
                throw new SocketException("Connection reset");
            }
            return peerFinished ? null : ByteBuffer.allocate(0);
        }
        ByteBuffer bytes = segment.bytes;
        ByteBuffer taken = bytes.slice(bytes.position(), Math.min(most, bytes.remaining()));
        if (!bytes.position(bytes.position() + taken.remaining()).hasRemaining()) {
            unread.remove();
        }
        acknowledge(segment.free ? 0 : taken.remaining());
        return taken;
    }

    private void acknowledge(int count) {
        unacknowledged += count;
        if (unacknowledged >= WINDOW_BYTES / 2) {
            int bytes = unacknowledged;
            unacknowledged = 0;
            send(other -> other.receiveCredit(bytes));
        }
    }

    // Sending.

    private void send(Consumer<TcpEndpoint> packet) {
        TcpEndpoint other = peer;
        if (other != null && out != null && !reset) {
            out.send(() -> packet.accept(other));
        }
    }

    public boolean isWritable() {
        return credit > 0 || reset;
    }

    /** Sends as much of {@code source} as one segment and the window allow, and returns how much that was. */
    public int write(ByteBuffer source, boolean encrypted) throws SocketException {
        if (reset || outputShut) {
            throw new SocketException(reset ? "Connection reset" : "Broken pipe");
        }
        boolean free = encrypted && freeWrites > 0;
        byte[] bytes =
                new byte[Math.min(source.remaining(), free ? MAX_SEGMENT_BYTES : Math.min(credit, MAX_SEGMENT_BYTES))];
        if (bytes.length > 0) {
            source.get(bytes);
            if (free) {
                freeWrites--;
            } else {
                credit -= bytes.length;
            }
            sendInPieces(bytes, encrypted, free);
            boot.node.noteActivity();
        }
        return bytes.length;
    }

    /** Half of all writes arrive whole. The rest are cut in a few places, anywhere. */
    private void sendInPieces(byte[] bytes, boolean encrypted, boolean free) {
        SeededRandom random = Objects.requireNonNull(out).link.random;
        int reach = encrypted ? Math.min(bytes.length, TLS_HEADER_BYTES) : bytes.length;
        int cuts = Math.max(0, random.pick(2 * MAX_CUTS) - MAX_CUTS + 1);
        for (int from = 0, to; from < bytes.length; from = to) {
            to = cuts-- > 0 && from < reach ? from + 1 + random.pick(reach - from) : bytes.length;
            Segment piece = new Segment(ByteBuffer.wrap(bytes, from, to - from), encrypted, free);
            send(other -> other.receive(piece));
        }
    }

    // Ending.

    public void shutdownOutput() {
        if (!outputShut) {
            outputShut = true;
            send(TcpEndpoint::receiveEnd);
            signal();
        }
    }

    /** As a linger of 0 does. */
    public void setAbortsOnClose(boolean aborts) {
        abortsOnClose = aborts;
    }

    /** Resets the peer. */
    private void abort() {
        send(TcpEndpoint::receiveReset);
        reset = true;
        endAttempt();
    }

    @Override
    void hostCrashed() {
        abort();
    }

    @Override
    void release() {
        if (!connected || !unread.isEmpty() || abortsOnClose) {
            abort();
        } else {
            shutdownOutput();
        }
        unread.clear();
    }
}
