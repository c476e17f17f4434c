package dev.motet.bench.io;

import dev.motet.bench.Worker;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** A {@link Worker} that sends messages of 64 bytes and checks what comes back. Its arguments are a port, a count and a mode. */
final class EchoLoad {
    enum Mode {
        /** One message in flight on every connection. */
        BYTES,
        /** The same, as WebSocket text. */
        WEBSOCKET,
        /** One WebSocket message at a time, which must come back on every connection. */
        BROADCAST
    }

    private static final int SIZE = 64;
    private static final byte[] TEXT = "echo".repeat(SIZE / 4).getBytes(StandardCharsets.US_ASCII);
    private static final byte FINAL_TEXT_FRAME = (byte) 0x81;
    private static final int MASKED = 0x80;
    private static final byte[] MASK = {1, 2, 3, 4};

    private final Selector selector = Selector.open();
    private final List<SocketChannel> sockets = new ArrayList<>();
    private final Mode mode;
    private final ByteBuffer message = ByteBuffer.allocateDirect(2 * SIZE);
    private final ByteBuffer expected = ByteBuffer.allocateDirect(2 * SIZE);
    private final ByteBuffer reply = ByteBuffer.allocateDirect(16 * SIZE);

    private EchoLoad(int port, int connections, Mode mode) throws IOException {
        this.mode = mode;
        if (mode == Mode.BYTES) {
            message.put(TEXT);
        } else {
            expected.put(FINAL_TEXT_FRAME).put((byte) SIZE);
            message.put(FINAL_TEXT_FRAME).put((byte) (MASKED | SIZE)).put(MASK);
            for (int i = 0; i < SIZE; i++) {
                message.put((byte) (TEXT[i] ^ MASK[i % MASK.length]));
            }
        }
        message.flip();
        expected.put(TEXT).flip();
        for (int i = 0; i < connections; i++) {
            SocketChannel socket =
                    SocketChannel.open(new InetSocketAddress(InetAddress.ofLiteral(EchoServers.HOST), port));
            socket.setOption(StandardSocketOptions.TCP_NODELAY, true).setOption(StandardSocketOptions.SO_LINGER, 0);
            if (mode != Mode.BYTES) {
                upgrade(socket);
            }
            socket.configureBlocking(false).register(selector, SelectionKey.OP_READ);
            sockets.add(socket);
        }
    }

    private void upgrade(SocketChannel socket) throws IOException {
        socket.write(StandardCharsets.US_ASCII.encode("""
                GET / HTTP/1.1\r
                Host: 127.0.0.1\r
                Connection: Upgrade\r
                Upgrade: websocket\r
                Sec-WebSocket-Version: 13\r
                Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r
                \r
                """));
        socket.read(reply.clear());
        String head = StandardCharsets.US_ASCII.decode(reply.flip()).toString();
        if (!head.startsWith("HTTP/1.1 101") || !head.endsWith("\r\n\r\n")) {
            throw new IOException("The handshake was answered with " + head);
        }
    }

    public static void main(String[] args) throws Exception {
        Worker.obey(new EchoLoad(Integer.parseInt(args[0]), Integer.parseInt(args[1]), Mode.valueOf(args[2]))::run);
    }

    private long run(long millis) throws IOException {
        long end = System.nanoTime() + millis * 1_000_000;
        long received = 0;
        do {
            for (SocketChannel socket : mode == Mode.BROADCAST ? sockets.subList(0, 1) : sockets) {
                socket.write(message.rewind());
            }
            received += receive(mode == Mode.BROADCAST ? System.nanoTime() : end);
        } while (System.nanoTime() < end);
        return received;
    }

    /** Answers each message with another until {@code end}, and then takes the last from each connection. */
    private long receive(long end) throws IOException {
        long received = 0;
        List<SelectionKey> ready = new ArrayList<>();
        for (int inFlight = sockets.size(); inFlight > 0; ready.clear()) {
            if (selector.select(ready::add, 10_000) == 0) {
                throw new IOException("The server has not answered for 10 s");
            }
            boolean again = System.nanoTime() < end;
            for (SelectionKey key : ready) {
                SocketChannel socket = (SocketChannel) key.channel();
                socket.read(reply.clear());
                if (!reply.flip().equals(expected)) {
                    throw new IOException("An echo differs from its message");
                }
                received++;
                if (again) {
                    socket.write(message.rewind());
                } else {
                    inFlight--;
                }
            }
        }
        return received;
    }
}
