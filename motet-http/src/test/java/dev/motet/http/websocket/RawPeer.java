package dev.motet.http.websocket;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Either end of a connection on a socket of the JDK, which sends exactly what it is told to. */
public final class RawPeer implements Closeable {
    public static final int TEXT = 0x81;
    public static final int BINARY = 0x82;
    public static final int CLOSE = 0x88;
    public static final int PING = 0x89;
    public static final int PONG = 0x8a;

    /** {@code first} is the frame's first byte, and {@code payload} has a char for each byte. */
    public record Frame(int first, String payload) {
        public int closeCode() {
            if (first != CLOSE) {
                throw new AssertionError("Not a close: " + this);
            }
            return payload.charAt(0) << 8 | payload.charAt(1);
        }
    }

    public final Socket socket;
    private final DataInputStream in;
    private final boolean byteByByte;

    public RawPeer(Socket socket, boolean byteByByte) throws IOException {
        this.socket = socket;
        this.in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
        this.byteByByte = byteByByte;
        socket.setTcpNoDelay(true);
    }

    /** A client's frame. */
    public static byte[] frame(int first, String text) {
        return frame(first, text.getBytes(UTF_8));
    }

    public static byte[] frame(int first, byte[] payload) {
        ByteBuffer frame = ByteBuffer.allocate(14 + payload.length).put((byte) first);
        if (payload.length < 126) {
            frame.put((byte) (0x80 | payload.length));
        } else if (payload.length < 65_536) {
            frame.put((byte) 0xfe).putShort((short) payload.length);
        } else {
            frame.put((byte) 0xff).putLong(payload.length);
        }
        byte[] mask = {11, 22, 33, 44};
        frame.put(mask);
        for (int i = 0; i < payload.length; i++) {
            frame.put((byte) (payload[i] ^ mask[i % 4]));
        }
        return Arrays.copyOf(frame.array(), frame.position());
    }

    public static byte[] closeFrame(int code, String reason) {
        return frame(CLOSE, ("" + (char) (code >> 8) + (char) (code & 0xff) + reason).getBytes(ISO_8859_1));
    }

    public RawPeer send(String text) throws IOException {
        return send(text.getBytes(ISO_8859_1));
    }

    /** Sends the parts in one write, or a byte at a time. */
    public RawPeer send(byte[]... parts) throws IOException {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        for (byte[] part : parts) {
            joined.write(part);
        }
        byte[] bytes = joined.toByteArray();
        int step = byteByByte && bytes.length < 2_000 ? 1 : Math.max(1, bytes.length);
        for (int at = 0; at < bytes.length; at += step) {
            socket.getOutputStream().write(bytes, at, step);
            Thread.yield();
        }
        return this;
    }

    /** An HTTP head, with its blank line. */
    public String head() throws IOException {
        StringBuilder head = new StringBuilder();
        while (head.indexOf("\r\n\r\n", head.length() - 4) < 0) {
            head.append((char) in.readUnsignedByte());
        }
        return head.toString();
    }

    public Frame next() throws IOException {
        int first = in.readUnsignedByte();
        int second = in.readUnsignedByte();
        int length = second & 0x7f;
        length = length == 126 ? in.readUnsignedShort() : length == 127 ? (int) in.readLong() : length;
        byte[] mask = second > 0x7f ? in.readNBytes(4) : new byte[4];
        byte[] payload = in.readNBytes(length);
        for (int i = 0; i < length; i++) {
            payload[i] ^= mask[i % 4];
        }
        return new Frame(first, new String(payload, ISO_8859_1));
    }

    public String read(int count) throws IOException {
        return new String(in.readNBytes(count), ISO_8859_1);
    }

    /** All that comes until the other end closes. */
    public String rest() throws IOException {
        return read(Integer.MAX_VALUE);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
