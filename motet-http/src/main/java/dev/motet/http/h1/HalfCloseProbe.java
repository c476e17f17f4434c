package dev.motet.http.h1;

import dev.motet.internal.Fields;
import dev.motet.io.internal.flow.Outflow;
import io.netty.channel.Channel;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A probe that tells whether an HTTP/1 client has gone or has only half-closed. The two look the same until something
 * is sent, and HTTP/1 has no ping. But every response begins with the same bytes, so the probe sends those early, one
 * at a time, while the request handler works. A client that has gone resets the connection, and one that still reads
 * sees an ordinary response.
 *
 * <p>Every head goes through here, so that it can leave out the bytes that were sent early. A sender clears
 * {@code headIsNext} and then reads {@code started}; the reactor sets that and then reads this. So the monitor is
 * needed only after a half-close.
 */
final class HalfCloseProbe {
    private static final byte[] OPENING = "HTTP/1.1 ".getBytes(StandardCharsets.US_ASCII);

    /** Each pause is three times the last, so the bytes last for eight minutes. */
    private static final long FIRST_PAUSE_MILLIS = 50;

    private static final long LONGEST_PAUSE_MILLIS = 330_000;

    private static final VarHandle HEAD_IS_NEXT = Fields.handle(MethodHandles.lookup(), "headIsNext", boolean.class);

    private final Channel channel;
    private final Outflow out;
    private volatile boolean headIsNext;
    private volatile boolean started;

    /** How much of the next head has been sent. Guarded by this, which is never held across a wait. */
    private int ahead;

    /** Touched only by the reactor. */
    private @Nullable Future<?> timer;

    HalfCloseProbe(Channel channel, Outflow out) {
        this.channel = channel;
        this.out = out;
    }

    /** A handler is about to run, and all earlier responses have been written. */
    void expectHead() {
        HEAD_IS_NEXT.setRelease(this, true); // a probe that misses it sends its byte at the next tick
    }

    /** Sends bytes that begin with a status line, without waiting. */
    void sendHead(byte[] bytes, int length) throws IOException {
        headIsNext = false;
        if (started) {
            sendRest(bytes, length);
        } else {
            out.put(bytes, 0, length);
        }
    }

    /** Sends a 1xx response, unless the final one has begun. */
    synchronized void sendInterim(byte[] bytes) throws IOException {
        if (headIsNext) {
            sendRest(bytes, bytes.length);
        }
    }

    private synchronized void sendRest(byte[] bytes, int length) throws IOException {
        out.put(bytes, ahead, length - ahead);
        ahead = 0;
    }

    /** The client's input has ended. Called on the reactor's thread. */
    void start() {
        if (!started) {
            started = true;
            after(FIRST_PAUSE_MILLIS);
            channel.closeFuture().addListener(closed -> stop());
        }
    }

    private void stop() {
        if (timer != null) {
            timer.cancel(false);
        }
    }

    private void after(long millis) {
        timer = channel.eventLoop().schedule(() -> tick(millis), millis, TimeUnit.MILLISECONDS);
    }

    private synchronized void tick(long pause) {
        if (headIsNext && ahead < OPENING.length) {
            try {
                out.put(OPENING, ahead++, 1);
            } catch (IOException lost) {
                channel.close(); // a write that TLS refuses leaves it open
                return;
            }
        }
        after(Math.min(3 * pause, LONGEST_PAUSE_MILLIS));
    }
}
