package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.Server;
import dev.motet.io.ServerTls;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A gigabyte each way through a server with a heap of 64 MB, which also caps its direct memory. */
public final class GigabyteSuite implements Suite {
    private static final long SIZE = 1L << 30;

    @Override
    public void run(Report report) throws Exception {
        Path upload = Files.createTempFile("motet-bench", ".bin");
        try (KeyFile keys = KeyFile.create();
                RandomAccessFile sparse = new RandomAccessFile(upload.toFile(), "rw");
                ServerProcess plain = new ServerProcess("64m", GigabyteSuite.class);
                ServerProcess secure = new ServerProcess(
                        "64m", GigabyteSuite.class, keys.path().toString())) {
            sparse.setLength(SIZE);
            measure(report, "HTTP/1.1", "--http1.1", "http://127.0.0.1:" + plain.port() + "/x", upload);
            measure(report, "HTTP/2 over TLS", "--http2", "https://127.0.0.1:" + secure.port() + "/x", upload);
        } finally {
            Files.delete(upload);
        }
    }

    private static void measure(Report report, String name, String version, String uri, Path upload) throws Exception {
        double up = curl(version, uri, "-T", upload.toString(), "-w", " %{time_total}");
        report.figure("1 GiB up in a 64 MB heap, " + name, "MB/s", up, Target.NONE);
        double down = curl(version, uri, "-o", "/dev/null", "-w", "%{size_download} %{time_total}");
        report.figure("1 GiB down in a 64 MB heap, " + name, "MB/s", down, Target.NONE);
    }

    /** The command must print the bytes that arrived and the seconds that they took. */
    private static double curl(String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("curl", "-q", "-fsSk", "--noproxy", "*", "--max-time", "60"));
        command.addAll(List.of(arguments));
        String[] printed = Jvms.output(ServerProcess.onCore(1, command)).split(" ", -1);
        if (Long.parseLong(printed[0]) != SIZE) {
            throw new IOException("Only " + printed[0] + " bytes arrived");
        }
        return SIZE / 1e6 / Double.parseDouble(printed[1]);
    }

    /** The server: secure if it is given a {@link KeyFile}. */
    public static void main(String[] args) throws IOException {
        Server.Builder settings = args.length == 0
                ? Server.builder().listen("127.0.0.1", 0)
                : Server.builder()
                        .listen("127.0.0.1", 0, ServerTls.fromPkcs12(Path.of(args[0]), KeyFile.PASSWORD.toCharArray()));
        Server server = settings.start(request -> {
            if (request.method().equals("PUT")) {
                request.respond(Long.toString(request.body().transferTo(OutputStream.nullOutputStream())));
                return;
            }
            OutputStream out = request.respondStreaming();
            byte[] piece = new byte[64 * 1024];
            for (long sent = 0; sent < SIZE; sent += piece.length) {
                out.write(piece);
            }
        });
        ServerProcess.announce(server.port());
    }
}
