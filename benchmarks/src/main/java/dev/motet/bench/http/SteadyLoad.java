package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;

/**
 * A second of requests for {@code path} at a fixed rate, each answered with bytes that end in {@code ending}.
 * A request's latency counts from when it was due, so a server that
 * stalls is charged for all the requests that it held back, which wrk would leave out.
 */
record SteadyLoad(int connections, double perSecond, String path, String ending) implements Contest.Load {

    private static final long TIMEOUT_NANOS = 20_000_000_000L;

    private static final class Line {
        final SocketChannel socket;
        final ByteBuffer reply = ByteBuffer.allocateDirect(1024);
        int request;

        Line(SocketChannel socket) {
            this.socket = socket;
        }

        boolean readsReplyTo(ByteBuffer end) throws IOException {
            if (socket.read(reply) < 0) {
                throw new EOFException("The server closed a connection");
            }
            int body = reply.position() - end.capacity();
            return body >= 0 && reply.slice(body, end.capacity()).equals(end);
        }
    }

    @Override
    public Contest.Slice on(ServerProcess server) throws IOException, InterruptedException {
        pinThisThread("1");
        List<Line> lines = new ArrayList<>();
        try (Selector selector = Selector.open()) {
            for (int i = 0; i < connections; i++) {
                Line line = new Line(
                        SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port())));
                lines.add(line);
                line.socket.setOption(StandardSocketOptions.TCP_NODELAY, true);
                line.socket.configureBlocking(false).register(selector, SelectionKey.OP_READ, line);
            }
            latencies(selector, lines, (int) (perSecond / 10)); // the connections' first requests
            long[] nanos = latencies(selector, lines, (int) perSecond);
            Arrays.sort(nanos);
            return new Contest.Slice(nanos.length, perSecond, nanos[nanos.length * 99 / 100] / 1e6);
        } finally {
            for (Line line : lines) {
                line.socket.close();
            }
            pinThisThread("0,1");
        }
    }

    private long[] latencies(Selector selector, List<Line> lines, int count) throws IOException {
        long[] nanos = new long[count];
        Queue<Line> idle = new ArrayDeque<>(lines);
        byte[] head = ("GET " + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n").getBytes(StandardCharsets.US_ASCII);
        ByteBuffer request = ByteBuffer.allocateDirect(head.length).put(head);
        ByteBuffer end = ByteBuffer.wrap(ending.getBytes(StandardCharsets.UTF_8));
        List<SelectionKey> ready = new ArrayList<>();
        long start = System.nanoTime();
        for (int sent = 0, answered = 0; answered < count; ready.clear()) {
            long elapsed = System.nanoTime() - start;
            if (elapsed > TIMEOUT_NANOS) {
                throw new IOException("The server has fallen 20 s behind");
            }
            while (sent < count && due(sent) <= elapsed && !idle.isEmpty()) {
                Line line = idle.remove();
                line.request = sent++;
                line.reply.clear();
                line.socket.write(request.clear());
            }
            selector.selectNow(ready::add);
            for (SelectionKey key : ready) {
                Line line = (Line) key.attachment();
                if (line.readsReplyTo(end)) {
                    nanos[line.request] = System.nanoTime() - start - due(line.request);
                    answered++;
                    idle.add(line);
                }
            }
        }
        return nanos;
    }

    private long due(int request) {
        return (long) (request * 1e9 / perSecond);
    }

    private static void pinThisThread(String cores) throws IOException, InterruptedException {
        String id = Files.readSymbolicLink(Path.of("/proc/thread-self"))
                .getFileName()
                .toString();
        Jvms.output(List.of("taskset", "-p", "-c", cores, id));
    }
}
