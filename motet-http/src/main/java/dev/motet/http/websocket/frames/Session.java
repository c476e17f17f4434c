package dev.motet.http.websocket.frames;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Upgrade;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Meter;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Strand;
import dev.motet.sync.Mutex;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.io.Closeable;
import java.io.IOException;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.zip.DataFormatException;
import org.jspecify.annotations.Nullable;

/** The fibers' side of a WebSocket. {@code WebSocket} documents the contract of each method. */
public final class Session implements Upgrade.Successor {
    /** The accessor that makes the public WebSocket around a session. */
    public interface Access<W> extends Accessor<W> {
        W over(Session session);
    }

    /** What zlib allocates for one. */
    private static final int INFLATER_BYTES = 44 * 1024;

    public final Terms terms;
    private final FrameWire wire;
    private final Deflation deflation = new Deflation();

    /** Keeps messages in order from the queue to the inflater, which each of them changes. */
    private final Mutex receiving = Mutex.create();

    /** The message that the app was given last is taken to be in use until it asks for the next. Under {@code receiving}. */
    private final Meter inUse;

    private boolean inflaterCharged;
    private volatile boolean closed;

    private Session(FrameWire wire, Terms terms) {
        this.wire = wire;
        this.inUse = new Meter(wire.account);
        this.terms = terms;
    }

    /** Adds the handlers to the end of the pipeline. Called on the reactor's thread. */
    public static Session install(Reactor reactor, Channel channel, Terms terms) {
        FrameWire wire = new FrameWire(reactor, channel, terms);
        wire.start();
        return new Session(wire, terms);
    }

    public @Nullable Ending ending() {
        return wire.ending.get();
    }

    /** A {@code String}, a {@code byte[]}, or null at the end. Nothing waits once a message has been taken. */
    public @Nullable Object receive() throws IOException {
        receiving.lock();
        try {
            inUse.set(0);
            MessageQueue.RawMessage raw = wire.messages.take();
            Object message = raw == null ? null : unpack(raw);
            if (message != null) {
                return message;
            }
        } finally {
            receiving.unlock();
        }
        wire.answer();
        Ending ending = ending();
        if (ending != null && !ending.clean() && !closed) {
            throw ending.toException();
        }
        return null;
    }

    /** Null if the message is at fault, which then is the ending, whatever came after it. */
    private @Nullable Object unpack(MessageQueue.RawMessage raw) {
        Ending fault;
        if (raw.compressed() && !inflaterCharged) {
            inflaterCharged = true;
            wire.account.charge(Resource.CONNECTIONS, INFLATER_BYTES);
        }
        inUse.set(raw.payload().length);
        try {
            byte[] bytes = raw.compressed() ? deflation.inflate(raw.payload(), terms.maxMessage()) : raw.payload();
            if (bytes == null) {
                fault = Ending.tooBig(terms.maxMessage());
            } else if (!inUse.trySet(bytes.length)) {
                inUse.set(0);
                fault = Ending.overloaded();
            } else if (!raw.text()) {
                return bytes;
            } else if (ByteBufUtil.isText(Unpooled.wrappedBuffer(bytes), StandardCharsets.UTF_8)) {
                return new String(bytes, StandardCharsets.UTF_8);
            } else {
                fault = Ending.invalid("A text message is not UTF-8");
            }
        } catch (DataFormatException e) {
            fault = Ending.invalid("A compressed message is corrupt");
        }
        if (!closed) {
            wire.ending.set(fault);
            wire.messages.discard();
            wire.reactor.submit(wire.pings::end);
        }
        return null;
    }

    public void send(boolean text, byte[] payload) throws IOException {
        try {
            wire.out.awaitRoom();
            awaitMemory(payload.length);
            byte[] packed = terms.compression() == Terms.Compression.BOTH_WAYS ? Deflation.deflate(payload) : null;
            int kind = text ? FrameWriter.TEXT : FrameWriter.BINARY;
            wire.writer.put(packed == null ? kind : kind | FrameWriter.COMPRESSED, packed == null ? payload : packed);
        } catch (SocketException e) {
            throw wire.writer.isClosed() ? whyClosed() : e;
        }
    }

    /** A message is queued whole. If the server has no room for that, the client is told to come back later. */
    private void awaitMemory(int bytes) throws IOException {
        Account account = wire.account;
        if (bytes <= Account.BLOCK || account == Account.UNLIMITED) {
            return;
        }
        long wanted = Math.min(bytes, account.most(Resource.MEMORY) / 2);
        if (account.reserve(Resource.MEMORY, wanted)) {
            account.charge(Resource.MEMORY, -wanted); // the outflow charges for it next
        } else {
            Ending overloaded = Ending.overloaded();
            sendClose(overloaded.code(), overloaded.reason());
            throw overloaded.toException();
        }
    }

    public Duration ping() throws IOException {
        wire.out.awaitRoom();
        long start = Fibers.nanoTime();
        if (!wire.pings.exchange(wire.writer)) {
            throw whyClosed();
        }
        return Duration.ofNanos(Fibers.nanoTime() - start);
    }

    private SocketException whyClosed() {
        Ending ending = ending();
        return ending == null ? FrameWriter.refusal() : ending.toException();
    }

    public void sendClose(int code, String reason) {
        wire.writer.close(code, reason);
        wire.answer();
    }

    @Override
    public void drain() {
        sendClose(1001, "The server is stopping");
    }

    @Override
    public void abandon() {
        wire.answer();
        sendClose(1011, "");
    }

    @Override
    public boolean isBroken() {
        return wire.writer.isClosed() || ending() != null || wire.out.hasFailed();
    }

    @Override
    public void close() throws IOException {
        closed = true;
        wire.answer();
        sendClose(Strand.current().isCancelled() ? 1011 : 1000, "");
        wire.messages.discard();
        deflation.close();
        try (Closeable _ = wire::close) {
            awaitAnswer();
        } catch (IOException e) {
            Ending ending = ending();
            if (ending == null || !ending.clean()) {
                throw e;
            }
        }
    }

    private void awaitAnswer() throws IOException {
        try {
            wire.out.drain(terms.sendTimeout());
            Fibers.moveOnAfter(FrameWire.CLOSE_TIMEOUT, () -> wire.disconnected.await());
        } catch (Cancelled | CancellationException e) {
            // Cancellation is a state, so the caller's next wait will see it. Closing the wire sends what it can.
        }
    }
}
