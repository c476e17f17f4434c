package dev.motet.bench.http;

import dev.motet.bench.MotetServe;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.Suite;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** From typing {@code ./motet serve} to the first response, with the jar built and the files in the page cache. */
public final class StartSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        for (String path : List.of("examples/Hello.java", "docs")) {
            Samples millis = new Samples();
            firstResponse(path);
            for (int run = 0; run < 5; run++) {
                millis.add(firstResponse(path));
            }
            report.figure("`motet serve " + path + "` to its first response", "ms", millis.median(), Target.NONE);
        }
    }

    private static double firstResponse(String path) throws IOException {
        long start = System.nanoTime();
        try (MotetServe server = new MotetServe(path);
                Socket socket = new Socket(
                        InetAddress.getLoopbackAddress(), server.uri().getPort())) {
            socket.setSoTimeout(30_000);
            socket.getOutputStream().write("GET /fibers.md HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
            String status = new String(socket.getInputStream().readNBytes(12), StandardCharsets.US_ASCII);
            if (!status.endsWith("200")) {
                throw new IOException("The first response began with " + status);
            }
            return (System.nanoTime() - start) / 1e6;
        }
    }
}
