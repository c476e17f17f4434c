package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.MotetServe;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.Suite;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** From typing {@code ./motet serve}, or killing its serving process, to the next response; with the jar built and the files in the page cache. */
public final class StartSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Path cache = Path.of("motet-cli/target/motet.aot");
        Files.deleteIfExists(cache);
        measure(report, "");
        try {
            Jvms.output(List.of("./motet", "warm-up"));
            measure(report, ", after `motet warm-up`");
        } finally {
            Files.deleteIfExists(cache);
        }
    }

    private static void measure(Report report, String how) throws IOException {
        Samples starts = new Samples();
        Samples restarts = new Samples();
        for (int run = 0; run < 5; run++) {
            long start = System.nanoTime();
            try (MotetServe server = new MotetServe("examples/Hello.java")) {
                starts.add(millisToResponse(server, start));
                ProcessHandle serving = server.handle().children().findFirst().orElseThrow();
                long killed = System.nanoTime();
                serving.destroyForcibly();
                serving.onExit().join();
                restarts.add(millisToResponse(server, killed));
            }
        }
        report.figure("start to first response" + how, "ms", starts.median(), Target.NONE);
        report.figure("`kill -9` to next response" + how, "ms", restarts.median(), Target.atMost(3000));
    }

    private static double millisToResponse(MotetServe server, long since) throws IOException {
        try (Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), server.uri().getPort())) {
            socket.setSoTimeout(30_000);
            socket.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
            String status = new String(socket.getInputStream().readNBytes(12), StandardCharsets.US_ASCII);
            if (!status.endsWith("200")) {
                throw new IOException("The response began with " + status);
            }
            return (System.nanoTime() - since) / 1e6;
        }
    }
}
