package dev.motet.bench.io;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.bench.Worker;
import dev.motet.io.Connection;
import dev.motet.io.Tcp;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;

/** What connections cost in live heap and direct buffers. The kernel's own buffers are not counted. */
public final class MemorySuite implements Suite {
    private static final int CONNECTIONS = 5000;

    @Override
    public void run(Report report) throws Exception {
        report.figure("an idle connection with its fiber", "bytes", measure("idle")[0], Target.atMost(8000));
        double[] proxy = measure("proxy");
        report.figure("proxy to a slow reader: bytes read", "MB", proxy[0] / 1e6, Target.NONE);
        report.figure("proxy to a slow reader: growth meanwhile", "KB", proxy[1] / 1e3, Target.atMost(1000));
    }

    private static double[] measure(String what) throws Exception {
        return Jvms.output(Jvms.command(List.of(), MemorySuite.class, what))
                .lines()
                .mapToDouble(Double::parseDouble)
                .toArray();
    }

    public static void main(String[] args) throws Exception {
        if (args[0].equals("idle")) {
            idle();
        } else {
            proxy();
        }
        System.exit(0);
    }

    private static void idle() throws IOException {
        int port = EchoServers.motet(EchoServers::echo);
        try (Worker first = load(port, 1)) {
            first.run(100);
            long before = used();
            try (Worker crowd = load(port, CONNECTIONS)) {
                crowd.run(500);
                System.out.println((used() - before) / CONNECTIONS);
            }
        }
    }

    /** The writer goes flat out, and the reader takes 64 KiB a millisecond. */
    private static void proxy() throws Exception {
        InetAddress loopback = InetAddress.ofLiteral(EchoServers.HOST);
        try (ServerSocket origin = new ServerSocket(0, 1, loopback)) {
            int port = EchoServers.motet(reader -> {
                try (Connection writer = Tcp.connect(EchoServers.HOST, origin.getLocalPort())) {
                    writer.copyTo(reader);
                }
            });
            try (Socket reader = new Socket(loopback, port);
                    Socket writer = origin.accept()) {
                Thread.ofPlatform().daemon().start(() -> flood(writer));
                readSlowly(reader, 500);
                long before = used();
                long peak = before;
                long total = 0;
                for (int round = 0; round < 8; round++) {
                    total += readSlowly(reader, 500);
                    peak = Math.max(peak, used());
                }
                System.out.println(total + "\n" + (peak - before));
            }
        }
    }

    private static void flood(Socket writer) {
        try {
            for (byte[] block = new byte[1 << 16]; ; ) {
                writer.getOutputStream().write(block);
            }
        } catch (IOException closed) {
            // The measurement is over.
        }
    }

    private static long readSlowly(Socket reader, int blocks) throws IOException, InterruptedException {
        long total = 0;
        for (int i = 0; i < blocks; i++) {
            total += reader.getInputStream().readNBytes(1 << 16).length;
            Thread.sleep(1);
        }
        return total;
    }

    private static long used() {
        System.gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed()
                + ((ByteBufAllocatorMetricProvider) ByteBufAllocator.DEFAULT)
                        .metric()
                        .usedDirectMemory();
    }

    private static Worker load(int port, int connections) throws IOException {
        return new Worker(
                1,
                List.of(),
                EchoLoad.class,
                String.valueOf(port),
                String.valueOf(connections),
                EchoLoad.Mode.BYTES.name());
    }
}
