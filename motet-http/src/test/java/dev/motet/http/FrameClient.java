package dev.motet.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersDecoder;
import io.netty.handler.codec.http2.DefaultHttp2HeadersEncoder;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersEncoder;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** An HTTP/2 client on a socket of the JDK, which sends exactly the frames that it is told to. */
final class FrameClient implements Closeable {
    static final int DATA = 0;
    static final int HEADERS = 1;
    static final int RESET = 3;
    static final int SETTINGS = 4;
    static final int PING = 6;
    static final int GOAWAY = 7;
    static final int WINDOW_UPDATE = 8;
    static final int CONTINUATION = 9;
    static final int END_STREAM = 1;
    static final int ACK = 1;
    static final int END_HEADERS = 4;
    static final int LARGEST_FRAME = 16_384;

    /** {@code fields} are those of a HEADERS frame, each as "name: value". */
    record Frame(int type, int flags, int stream, ByteBuffer payload, List<String> fields) {
        /** Of a RST_STREAM or a GOAWAY. */
        Http2Error error() {
            return Http2Error.valueOf(payload.getInt(type == GOAWAY ? 4 : 0));
        }

        String text() {
            return UTF_8.decode(payload.duplicate()).toString();
        }

        boolean endsStream() {
            return type == RESET || (type <= HEADERS && (flags & END_STREAM) != 0);
        }
    }

    /** {@code fields} has the trailers too. {@code reset} is null if the response was whole. */
    record Reply(List<String> fields, String body, Http2Error reset) {
        int status() {
            return Integer.parseInt(fields.getFirst().substring(":status: ".length()));
        }
    }

    final Socket socket;
    private final DataInputStream in;
    private final boolean byteByByte;
    private final DefaultHttp2HeadersEncoder encoder =
            new DefaultHttp2HeadersEncoder(Http2HeadersEncoder.NEVER_SENSITIVE, true);
    private final DefaultHttp2HeadersDecoder decoder = new DefaultHttp2HeadersDecoder(true);
    private final List<Frame> unclaimed = new ArrayList<>();

    /** Sends the preface. It acknowledges nothing unless it is told to. */
    FrameClient(int port, boolean byteByByte) throws IOException {
        this.socket = new Socket(InetAddress.getLoopbackAddress(), port);
        this.in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
        this.byteByByte = byteByByte;
        socket.setTcpNoDelay(true);
        write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(UTF_8));
        send(SETTINGS, 0, 0, new byte[0]);
    }

    private void write(byte[] bytes) throws IOException {
        int step = byteByByte && bytes.length < 500 ? 1 : bytes.length;
        for (int at = 0; at < bytes.length; at += step) {
            socket.getOutputStream().write(bytes, at, step);
            Thread.yield();
        }
    }

    FrameClient send(int type, int flags, int stream, byte[] payload) throws IOException {
        write(ByteBuffer.allocate(9 + payload.length)
                .putInt(payload.length << 8 | type)
                .put((byte) flags)
                .putInt(stream)
                .put(payload)
                .array());
        return this;
    }

    FrameClient send(int type, int stream, int value) throws IOException {
        return send(type, 0, stream, ByteBuffer.allocate(4).putInt(value).array());
    }

    FrameClient acknowledgeSettings() throws IOException {
        await(SETTINGS, 0);
        return send(SETTINGS, ACK, 0, new byte[0]);
    }

    FrameClient get(int stream, String path, String... fields) throws IOException {
        return request(stream, "GET", path, true, fields);
    }

    FrameClient post(int stream, String path, String... fields) throws IOException {
        return request(stream, "POST", path, false, fields);
    }

    FrameClient request(int stream, String method, String path, boolean last, String... fields) throws IOException {
        Stream<String> pseudo = Stream.of(":method: " + method, ":scheme: http", ":authority: test", ":path: " + path);
        return fields(stream, last, Stream.concat(pseudo, Stream.of(fields)).toArray(String[]::new));
    }

    FrameClient fields(int stream, boolean last, String... fields) throws IOException {
        Http2Headers headers = new DefaultHttp2Headers(false);
        for (String field : fields) {
            headers.add(field.substring(0, field.indexOf(": ")), field.substring(field.indexOf(": ") + 2));
        }
        ByteBuf block = Unpooled.buffer();
        try {
            encoder.encodeHeaders(stream, headers, block);
        } catch (Http2Exception e) {
            throw new AssertionError(e);
        }
        for (int type = HEADERS; block.isReadable(); type = CONTINUATION) {
            byte[] piece = ByteBufUtil.getBytes(block.readSlice(Math.min(LARGEST_FRAME, block.readableBytes())));
            send(
                    type,
                    (type == HEADERS && last ? END_STREAM : 0) | (block.isReadable() ? 0 : END_HEADERS),
                    stream,
                    piece);
        }
        return this;
    }

    FrameClient data(int stream, String text, boolean last) throws IOException {
        return send(DATA, last ? END_STREAM : 0, stream, text.getBytes(UTF_8));
    }

    Frame await(int type, int stream) throws IOException {
        return await(frame -> frame.type == type && frame.stream == stream);
    }

    /** The first frame that is wanted. Those before it are kept for later calls. */
    Frame await(Predicate<Frame> wanted) throws IOException {
        for (int i = 0; ; i++) {
            if (i == unclaimed.size()) {
                unclaimed.add(read());
            }
            if (wanted.test(unclaimed.get(i))) {
                return unclaimed.remove(i);
            }
        }
    }

    /** Every frame that the server sent before it answered a PING. */
    List<Frame> catchUp() throws IOException {
        send(PING, 0, 0, new byte[8]).await(frame -> frame.type == PING && frame.flags == ACK);
        List<Frame> frames = List.copyOf(unclaimed);
        unclaimed.clear();
        return frames;
    }

    Reply reply(int stream) throws IOException {
        List<String> fields = new ArrayList<>();
        StringBuilder body = new StringBuilder();
        Frame frame;
        do {
            frame = await(next -> next.stream == stream);
            fields.addAll(frame.fields);
            body.append(frame.type == DATA ? frame.text() : "");
        } while (!frame.endsStream());
        return new Reply(fields, body.toString(), frame.type == RESET ? frame.error() : null);
    }

    /** Reads until the server ends its output. */
    void awaitEnd() throws IOException {
        in.readAllBytes();
    }

    private Frame read() throws IOException {
        int lengthAndType = in.readInt();
        int flags = in.readUnsignedByte();
        int stream = in.readInt();
        byte[] payload = in.readNBytes(lengthAndType >>> 8);
        List<String> fields = new ArrayList<>();
        if ((lengthAndType & 0xff) == HEADERS) {
            try {
                for (Map.Entry<CharSequence, CharSequence> field :
                        decoder.decodeHeaders(stream, Unpooled.wrappedBuffer(payload))) {
                    fields.add(field.getKey() + ": " + field.getValue());
                }
            } catch (Http2Exception e) {
                throw new AssertionError(e);
            }
        }
        return new Frame(lengthAndType & 0xff, flags, stream, ByteBuffer.wrap(payload), fields);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
