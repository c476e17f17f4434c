package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Jvm;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Timeout(value = 240, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ManagerIT {
    /** "/held" says that it has begun, and then waits for the file "release". */
    private static final String APP = """
            import dev.motet.http.*;
            import dev.motet.http.websocket.WebSocket;
            import java.nio.file.*;

            public class Shop implements App, AutoCloseable {
                public Shop() {
                    %s;
                }

                public void handle(Request request) throws Exception {
                    switch (request.path()) {
                        case "/socket" -> {
                            WebSocket.accept(request).receive();
                            return;
                        }
                        case "/spawn" -> new ProcessBuilder("sleep", "100").start();
                        case "/held" -> {
                            System.out.println("holding");
                            while (!Files.exists(Path.of("release"))) Thread.sleep(10);
                        }
                        default -> {}
                    }
                    request.respond("%s");
                }

                public void close() {
                    System.out.println("closed");
                }
            }
            """;

    @TempDir
    Path directory;

    private void save(String answer) throws IOException {
        save(answer, "");
    }

    private void save(String answer, String atStart) throws IOException {
        Files.writeString(directory.resolve("Shop.java"), APP.formatted(atStart, answer));
    }

    private void release() throws IOException {
        Files.createFile(directory.resolve("release"));
    }

    private static String answer(Service service) throws IOException {
        return Wire.get(service.uri(), "/").body();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void tenReloadsUnderLoadFailNoRequestAndLeaveNothingBehind() throws Exception {
        save("0");
        try (Service service = Service.start(directory, "-l0", "Shop.java");
                Load load = new Load(service.uri())) {
            Footprint early = null;
            for (int version = 1; version <= 10; version++) {
                save(String.valueOf(version));
                service.reload(version % 2 == 0 ? "HUP" : "USR2");
                assertThat(answer(service)).isEqualTo(String.valueOf(version));
                if (version == 2) {
                    early = Footprint.of(service);
                }
            }
            Footprint late = Footprint.of(service);
            assertThat(load.finish())
                    .containsExactlyInAnyOrderElementsOf(IntStream.rangeClosed(0, 10)
                            .mapToObj(String::valueOf)
                            .toList());
            assertThat(late.managerHeap).isLessThan(early.managerHeap + 200_000);
            assertThat(late.serverHeap).isLessThan(early.serverHeap * 5 / 4);
            assertThat(late.managerSockets).isEqualTo(early.managerSockets);
            assertThat(service.process.descendants()).hasSize(1);
            assertThat(service.output()).doesNotContain("Exception", "SEVERE", "ending it");
        }
    }

    /** The heaps are the bytes of live objects. */
    private record Footprint(long managerHeap, long serverHeap, long managerSockets) {
        static Footprint of(Service service) throws Exception {
            long serverHeap = heap(service.server().pid());
            long managerHeap = heap(service.process.pid());
            try (Stream<Path> open = Files.list(Path.of("/proc/" + service.process.pid() + "/fd"))) {
                return new Footprint(
                        managerHeap,
                        serverHeap,
                        open.filter(Footprint::isSocketOrCode).count());
            }
        }

        private static boolean isSocketOrCode(Path descriptor) {
            try {
                return Files.readSymbolicLink(descriptor).toString().matches("socket:.*|.*/code.*");
            } catch (IOException closedMeanwhile) {
                return false;
            }
        }

        /**
         * Counts neither of two kinds of garbage that outlast a full collection, and that vary by megabytes: the
         * compiler's zip file systems, which wait for their finalizers, and the dead space that the collector covers
         * with filler objects so that it need not move what follows.
         */
        private static long heap(long pid) throws Exception {
            String jcmd =
                    Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
            String commands = "GC.run\nGC.run_finalization\nGC.class_histogram";
            String histogram = Jvm.run(new ProcessBuilder(jcmd, String.valueOf(pid), commands))
                    .output();
            long live = Pattern.compile("(?m)^ *\\d+: +\\d+ +(\\d+) +(\\S+)")
                    .matcher(histogram)
                    .results()
                    .filter(row -> !row.group(2).contains("jdk.internal.vm.Filler"))
                    .mapToLong(row -> Long.parseLong(row.group(1)))
                    .sum();
            assertThat(live).as(histogram).isPositive();
            return live;
        }
    }

    static List<Transport> transports() {
        return Transport.available();
    }

    /** The best one has had the ten reloads. */
    static Stream<Transport> otherTransports() {
        return transports().stream().skip(1);
    }

    @ParameterizedTest
    @MethodSource("otherTransports")
    void aReloadLetsARequestFinishInTheOldCodeAndFailsNoOther(Transport transport) throws Exception {
        save("old");
        try (Service service = Service.start(
                        Service.command(directory, "-Dmotet.transport=" + transport, "-l0", "Shop.java"));
                Load load = new Load(service.uri());
                Wire held = new Wire(service.uri()).ask("/held")) {
            service.await("holding");
            save("new");
            service.reload("USR2");
            assertThat(answer(service)).isEqualTo("new");
            release();
            assertThat(held.reply()).returns("old", Wire.Reply::body).returns(true, Wire.Reply::closes);
            assertThat(load.finish()).contains("old");
        }
    }

    @ParameterizedTest
    @MethodSource("transports")
    @Tag("interop")
    void http3GoesOnThroughAReload(Transport transport) throws Exception {
        save("old");
        try (Service service = Service.start(
                Service.command(directory, "-Dmotet.transport=" + transport, "-s127.0.0.1:0", "Shop.java"))) {
            Process held = quic(service.uri(), "held");
            Process next = null;
            try {
                service.await("holding");
                save("new");
                service.reload("USR2");
                next = quic(service.uri(), "next");
                release();
                assertThat(List.of(held.waitFor(), next.waitFor())).containsOnly(0);
                assertThat(directory.resolve("held")).hasContent("old");
                assertThat(directory.resolve("next")).hasContent("new");
            } finally {
                held.destroyForcibly();
                if (next != null) {
                    next.destroyForcibly();
                }
            }
        }
    }

    private Process quic(URI server, String path) throws IOException {
        String command = "gtlsclient -q --exit-on-all-streams-close --handshake-timeout=50s --timeout=100s --download=."
                + " 127.0.0.1 " + server.getPort() + " https://localhost/" + path;
        return new ProcessBuilder(command.split(" ", -1))
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
    }

    @Test
    void brokenCodeNeverServesEvenAfterACrash() throws Exception {
        save("good", "if (Files.exists(Path.of(\"down\"))) throw new IllegalStateException(\"no database\")");
        try (Service service = Service.start(directory, "-l0", "Shop.java")) {
            ProcessHandle first = service.server();
            save("bad", "int x = true");
            service.signal("USR2");
            service.await("Shop.java:7: error");
            service.await("did not start.*The old code keeps serving, in process " + first.pid());
            assertThat(answer(service)).isEqualTo("good");

            Path down = Files.createFile(directory.resolve("down"));
            first.destroyForcibly();
            service.await("has died, with exit code 137");
            try (Wire waiting = new Wire(service.uri()).ask("/")) {
                service.await("restarting\\.");
                service.await("no database");
                Files.delete(down);
                service.await("restarting in 250 ms");
                assertThat(waiting.reply().body()).isEqualTo("good");
            }
        }
    }

    @Test
    void sigtermRefusesNewClientsSaysGoodbyeAndFinishesRequests() throws Exception {
        save("done");
        try (Service service = Service.start(directory, "-l0", "--admin=0", "Shop.java")) {
            URI admin = URI.create(service.await("metrics at (.*)").group(1));
            try (Wire held = new Wire(service.uri()).ask("/held");
                    Wire socket = new Wire(service.uri());
                    Wire http2 = new Wire(service.uri())) {
                socket.ask(
                        "/socket",
                        "Connection: Upgrade",
                        "Upgrade: websocket",
                        "Sec-WebSocket-Version: 13",
                        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==");
                assertThat(socket.reply().status()).isEqualTo(101);
                http2.write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0");
                skipToFrame(http2, 4);
                service.await("holding");

                service.signal("TERM");
                assertThat(socket.in.readUnsignedShort() >> 8)
                        .as("a close frame")
                        .isEqualTo(0x88);
                assertThat(socket.in.readUnsignedShort()).isEqualTo(1001);
                skipToFrame(http2, 7); // GOAWAY
                assertThatThrownBy(() -> answer(service)).isInstanceOf(ConnectException.class);
                assertThat(Wire.get(admin, "/health").status()).isEqualTo(503);
                assertThat(Wire.get(admin, "/ready").status()).isEqualTo(503);
                release();
                assertThat(held.reply().body()).isEqualTo("done");
            }
            assertThat(service.exitCode()).isZero();
            assertThat(service.output()).endsWith("closed");
        }
    }

    private static void skipToFrame(Wire http2, int type) throws IOException {
        int lengthAndType;
        do {
            lengthAndType = http2.in.readInt();
            http2.in.skipNBytes(5L + (lengthAndType >>> 8));
        } while ((lengthAndType & 0xff) != type);
    }

    @Test
    void noProcessAndNoFileOutlivesAKilledManager() throws Exception {
        save("alive");
        try (Service service = Service.start(directory, "-l0", "Shop.java");
                Wire _ = new Wire(service.uri()).ask("/held")) {
            service.await("holding");
            assertThat(Wire.get(service.uri(), "/spawn").status()).isEqualTo(200);
            List<ProcessHandle> descendants = service.process.descendants().toList();
            assertThat(descendants).hasSize(2);
            Path workspace = Path.of(
                    service.server().info().commandLine().orElseThrow().replaceFirst(".*workspace=(\\S+).*", "$1"));
            assertThat(Files.getPosixFilePermissions(workspace))
                    .isEqualTo(PosixFilePermissions.fromString("rwx------"));
            try {
                service.signal("KILL");
                for (ProcessHandle descendant : descendants) {
                    // A process that has ended has no command, even where nothing is there to reap it.
                    while (descendant.info().command().isPresent()) {
                        Thread.sleep(20);
                    }
                }
            } finally {
                descendants.forEach(ProcessHandle::destroyForcibly);
            }
            assertThat(workspace).doesNotExist();
        }
    }

    @Test
    void underPlainJavaItWatchesTakesSigusr2AndPassesItsOptionsOn() throws Exception {
        save("first", "int x = true");
        ProcessBuilder command = Service.command(directory, "")
                .command(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-Dgreeting=two words",
                        "-jar",
                        Launcher.ROOT.resolve("motet-cli/target/motet.jar").toString(),
                        "serve",
                        "-l0",
                        "--watch",
                        "--grace=0",
                        "Shop.java");
        try (Service service = new Service(command)) {
            service.await("waiting for a change");
            save("\" + System.getProperty(\"greeting\") + \"");
            assertThat(answer(service.awaitServing())).isEqualTo("two words");
            service.reload("USR2");
            try (Wire _ = new Wire(service.uri()).ask("/held")) {
                service.await("holding");
                service.signal("TERM");
                assertThat(service.exitCode())
                        .as("with a request that never ends")
                        .isZero();
            }
            assertThat(service.output()).doesNotContain("WARNING: ", "ending it");
        }
    }
}
