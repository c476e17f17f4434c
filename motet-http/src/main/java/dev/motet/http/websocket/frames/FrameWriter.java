package dev.motet.http.websocket.frames;

import dev.motet.io.internal.flow.Outflow;
import java.io.IOException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * The encoder of one WebSocket's frames (RFC 6455, section 5.2). It gives each frame to the outflow in one step, which
 * is what makes a send all or nothing. Netty's encoder would run behind the outflow, on the reactor. Safe from any
 * thread; never waits for the peer.
 */
final class FrameWriter {
    static final int TEXT = 1;
    static final int BINARY = 2;
    static final int PING = 9;
    static final int PONG = 10;
    static final int COMPRESSED = 0x40;
    private static final int CLOSE = 8;
    private static final int FINAL = 0x80;
    private static final int MASKED = 0x80;
    private static final int LONGEST_HEADER = 14;
    private static final int LONGEST_CONTROL = 125;

    private final Outflow out;
    private final boolean masks;

    /** Set under the monitor, so that no frame follows the close. */
    private volatile boolean closed;

    FrameWriter(Outflow out, boolean masks) {
        this.out = out;
        this.masks = masks;
    }

    boolean isClosed() {
        return closed;
    }

    static SocketException refusal() {
        return new SocketException("The WebSocket is closed, or closing");
    }

    void put(int kind, byte[] payload) throws IOException {
        ByteBuffer frame = layOut(kind, payload);
        synchronized (this) {
            if (closed) {
                throw refusal();
            }
            out.put(frame.array(), frame.arrayOffset(), frame.position());
        }
    }

    /** Sends a control frame if it can. */
    void offer(int kind, byte[] payload) {
        try {
            put(kind, payload);
        } catch (IOException e) {
            // The socket is closing or lost, which those who use it learn from their own calls.
        }
    }

    /** Sends the last frame, unless that has been done. */
    synchronized void close(int code, String reason) {
        if (code != Ending.LOST && !closed) {
            offer(CLOSE, code == Ending.NO_CODE ? new byte[0] : closeBody(code, reason));
        }
        closed = true;
        out.end();
    }

    private static byte[] closeBody(int code, String reason) {
        ByteBuffer body = ByteBuffer.allocate(LONGEST_CONTROL).putShort((short) code);
        StandardCharsets.UTF_8
                .newEncoder()
                .onMalformedInput(CodingErrorAction.REPLACE)
                .encode(CharBuffer.wrap(reason), body, true); // stops at the last whole character that fits
        return Arrays.copyOf(body.array(), body.position());
    }

    private ByteBuffer layOut(int kind, byte[] payload) {
        ByteBuffer frame = ByteBuffer.allocate(LONGEST_HEADER + payload.length).put((byte) (FINAL | kind));
        int masked = masks ? MASKED : 0;
        if (payload.length < 126) {
            frame.put((byte) (masked | payload.length));
        } else if (payload.length < 65_536) {
            frame.put((byte) (masked | 126)).putShort((short) payload.length);
        } else {
            frame.put((byte) (masked | 127)).putLong(payload.length);
        }
        if (!masks) {
            return frame.put(payload);
        }
        int mask = Negotiation.RANDOM.nextInt();
        frame.putInt(mask);
        ByteBuffer source = ByteBuffer.wrap(payload);
        while (source.remaining() >= Integer.BYTES) {
            frame.putInt(source.getInt() ^ mask);
        }
        for (int shift = 24; source.hasRemaining(); shift -= 8) {
            frame.put((byte) (source.get() ^ (mask >>> shift)));
        }
        return frame;
    }
}
