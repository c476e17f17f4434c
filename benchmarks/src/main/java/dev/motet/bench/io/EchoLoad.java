package dev.motet.bench.io;

import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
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

/**
 * The load generator: connects to a loopback port, and prints 0. Then for each number of milliseconds that it reads, it
 * keeps one message in flight on every connection for that long, checks each echo, and prints how many came back.
 */
final class EchoLoad {
    private static final int SIZE = 64;

    private final Selector selector = Selector.open();
    private final List<SocketChannel> sockets = new ArrayList<>();
    private final ByteBuffer message =
            ByteBuffer.allocateDirect(SIZE).put("echo".repeat(SIZE / 4).getBytes(StandardCharsets.US_ASCII));
    private final ByteBuffer reply = ByteBuffer.allocateDirect(2 * SIZE);

    private EchoLoad(int port, int connections) throws IOException {
        for (int i = 0; i < connections; i++) {
            SocketChannel socket =
                    SocketChannel.open(new InetSocketAddress(InetAddress.ofLiteral(EchoServers.HOST), port));
            socket.setOption(StandardSocketOptions.TCP_NODELAY, true).setOption(StandardSocketOptions.SO_LINGER, 0);
            socket.configureBlocking(false).register(selector, SelectionKey.OP_READ);
            sockets.add(socket);
        }
    }

    public static void main(String[] args) throws IOException {
        EchoLoad load = new EchoLoad(Integer.parseInt(args[0]), Integer.parseInt(args[1]));
        System.out.println(0);
        for (String line; (line = IO.readln()) != null; ) {
            System.out.println(load.run(Long.parseLong(line)));
        }
    }

    private long run(long millis) throws IOException {
        long end = System.nanoTime() + millis * 1_000_000;
        for (SocketChannel socket : sockets) {
            socket.write(message.clear());
        }
        long echoes = 0;
        List<SelectionKey> ready = new ArrayList<>();
        for (int inFlight = sockets.size(); inFlight > 0; ready.clear()) {
            if (selector.select(ready::add, 10_000) == 0) {
                throw new IOException("The server has not answered for 10 s");
            }
            boolean again = System.nanoTime() < end;
            for (SelectionKey key : ready) {
                SocketChannel socket = (SocketChannel) key.channel();
                socket.read(reply.clear());
                if (!reply.flip().equals(message.clear())) {
                    throw new IOException("An echo differs from its message");
                }
                echoes++;
                if (again) {
                    socket.write(message);
                } else {
                    inFlight--;
                }
            }
        }
        return echoes;
    }

    /** The generator in a JVM of its own, on core 1. */
    static final class Remote implements AutoCloseable {
        private final Process process;

        Remote(int port, int connections) throws IOException {
            List<String> command = Jvms.command(List.of(), EchoLoad.class, "" + port, "" + connections);
            process = new ProcessBuilder(ServerProcess.onCore(1, command))
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
            answer();
        }

        /** Returns the number of echoes. */
        long run(long millis) throws IOException {
            process.outputWriter().append(millis + "\n").flush();
            return answer();
        }

        private long answer() throws IOException {
            String line = process.inputReader().readLine();
            if (line == null) {
                throw new IOException("The load generator failed");
            }
            return Long.parseLong(line);
        }

        @Override
        public void close() {
            process.destroyForcibly().onExit().join();
        }
    }
}
