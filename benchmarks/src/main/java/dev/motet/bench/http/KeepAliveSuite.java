package dev.motet.bench.http;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.Server;
import dev.motet.io.ServerTls;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/**
 * What an HTTP connection costs once it has been answered and stays open: live heap, and all that comes from malloc, which
 * includes direct buffers and TLS. The kernel's buffers are not counted.
 */
public final class KeepAliveSuite implements Suite {
    private static final int CONNECTIONS = 1_000;
    private static final int CROWDS = 6;
    private static final String HTTP1_REQUEST = "GET / HTTP/1.1\r\nHost: bench\r\n\r\n";

    /** The preface, empty SETTINGS, and HEADERS for GET /. */
    private static final String HTTP2_REQUEST =
            "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + "\0\0\0\4\0\0\0\0\0" + "\0\0\6\1\5\0\0\0\1\u0082\u0087\u0084\1\1b";

    @Override
    public void run(Report report) throws Exception {
        try (KeyFile keys = KeyFile.create()) {
            SSLContext tls = keys.trusting();
            for (String protocol : List.of("HTTP/1.1", "HTTP/1.1 over TLS", "HTTP/2 over TLS")) {
                try (ServerProcess server = protocol.endsWith("TLS")
                        ? new ServerProcess(KeepAliveSuite.class, keys.path().toString())
                        : new ServerProcess(KeepAliveSuite.class)) {
                    Callable<Socket> http1 = () -> protocol.endsWith("TLS")
                            ? secure(tls, server, "http/1.1")
                            : new Socket(InetAddress.getLoopbackAddress(), server.port());
                    Callable<Socket> answered = () -> protocol.startsWith("HTTP/2")
                            ? ask(secure(tls, server, "h2"), HTTP2_REQUEST)
                            : ask(http1.call(), HTTP1_REQUEST);
                    report.figure(
                            "an idle keep-alive connection, " + protocol,
                            "bytes",
                            measure(http1, answered),
                            Target.NONE);
                }
            }
        }
    }

    /** The median of what each further crowd adds. All stay, so that none can have what another gave back. */
    private static double measure(Callable<Socket> http1, Callable<Socket> answered) throws Exception {
        List<Socket> open = new ArrayList<>();
        try {
            long[] used = new long[CROWDS];
            for (int crowd = 0; crowd < used.length; crowd++) {
                for (int i = 0; i < CONNECTIONS; i++) {
                    open.add(answered.call());
                }
                Thread.sleep(Duration.ofSeconds(6)); // the compiler gives its memory back after five
                try (Socket probe = http1.call()) {
                    probe.getOutputStream().write("GET /used HTTP/1.0\r\n\r\n".getBytes(ISO_8859_1));
                    String answer = new String(probe.getInputStream().readAllBytes(), ISO_8859_1);
                    used[crowd] = Long.parseLong(answer.substring(answer.lastIndexOf('\n') + 1));
                }
            }
            Samples added = new Samples();
            for (int crowd = 1; crowd < CROWDS; crowd++) {
                added.add((double) (used[crowd] - used[crowd - 1]) / CONNECTIONS);
            }
            return added.median();
        } finally {
            for (Socket socket : open) {
                socket.close();
            }
        }
    }

    private static Socket secure(SSLContext tls, ServerProcess server, String protocol) throws IOException {
        SSLSocket socket =
                (SSLSocket) tls.getSocketFactory().createSocket(InetAddress.getLoopbackAddress(), server.port());
        SSLParameters parameters = socket.getSSLParameters();
        parameters.setApplicationProtocols(new String[] {protocol});
        socket.setSSLParameters(parameters);
        socket.setTcpNoDelay(true);
        return socket;
    }

    private static Socket ask(Socket socket, String request) throws IOException {
        socket.getOutputStream().write(request.getBytes(ISO_8859_1));
        InputStream in = socket.getInputStream();
        for (int c, lastFour = 0; lastFour != 0x446f6e65; lastFour = lastFour << 8 | c) { // "Done"
            c = in.read();
            if (c < 0) {
                throw new IOException("The server closed a connection");
            }
        }
        return socket;
    }

    /** The server. For TLS, the argument is a {@link KeyFile}. */
    public static void main(String[] args) throws IOException {
        Server.Builder server = args.length == 0
                ? Server.builder().listen("127.0.0.1", 0)
                : Server.builder()
                        .listen("127.0.0.1", 0, ServerTls.fromPkcs12(Path.of(args[0]), KeyFile.PASSWORD.toCharArray()));
        server.memoryBudget(1L << 30).idleTimeout(Duration.ofMinutes(5));
        ServerProcess.announce(
                server.start(request -> request.respond(request.path().equals("/used") ? "" + used() : "Done"))
                        .port());
    }

    private static long used() {
        System.gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() + allocatedByMalloc();
    }

    /** The fields hblkhd and uordblks of glibc's mallinfo2. */
    @SuppressWarnings("restricted")
    private static long allocatedByMalloc() {
        Linker linker = Linker.nativeLinker();
        FunctionDescriptor type =
                FunctionDescriptor.of(MemoryLayout.structLayout(MemoryLayout.sequenceLayout(10, JAVA_LONG)));
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment info =
                    (MemorySegment) linker.downcallHandle(linker.defaultLookup().findOrThrow("mallinfo2"), type)
                            .invokeExact((SegmentAllocator) arena);
            return info.getAtIndex(JAVA_LONG, 4) + info.getAtIndex(JAVA_LONG, 7);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }
}
