package dev.motet.io;

import static dev.motet.fiber.Fibers.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@EnabledOnOs({OS.LINUX, OS.MAC})
class DescriptorLimitTest {
    private static final int LIMIT = 160;

    static final class Server {
        public static void main(String[] args) throws Exception {
            loadClassesOfDirectories();
            run(() -> {
                Listener listener = Tcp.listen("127.0.0.1", 0);
                System.out.println("port " + listener.port());
                listener.serve(client -> client.forEachLine(line -> client.write(line + "\n")));
            });
        }

        /** A jar stays open, but a class file takes a descriptor, and which ones are needed while there is none depends on timing. */
        private static void loadClassesOfDirectories() throws Exception {
            for (Class<?> member : List.of(Fibers.class, Tcp.class)) {
                Path root = Path.of(member.getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI());
                try (Stream<Path> files = Files.walk(root)) {
                    for (Path file : files.toList()) {
                        String name = root.relativize(file).toString().replace('/', '.');
                        if (name.startsWith("dev.") && name.endsWith(".class")) {
                            Class.forName(name.substring(0, name.lastIndexOf('.')), false, member.getClassLoader());
                        }
                    }
                }
            }
        }
    }

    @ParameterizedTest
    @MethodSource("dev.motet.io.internal.netty.Transport#available")
    void anAcceptLoopSurvivesRunningOutOfDescriptors(Transport transport) throws Exception {
        ProcessBuilder command = Jvm.command(
                Server.class, Jvm.OPENS, "-XX:TieredStopAtLevel=1", "-D" + Transport.PROPERTY + "=" + transport);
        command.command().addAll(0, List.of("sh", "-c", "ulimit -n " + LIMIT + " && exec \"$@\"", "sh"));
        Process server = command.redirectErrorStream(true).start();
        List<Socket> crowd = new ArrayList<>();
        try (BufferedReader output = server.inputReader()) {
            int port = Integer.parseInt(awaitLine(output, "port ").substring(5));
            assertEchoes(port);
            for (int i = 0; i < LIMIT; i++) {
                crowd.add(new Socket(InetAddress.ofLiteral("127.0.0.1"), port));
            }
            assertThat(awaitLine(output, "Cannot accept")).contains("Too many open files", "ulimit");
            for (Socket socket : crowd) {
                socket.close();
            }
            try {
                assertEchoes(port);
            } catch (IOException e) {
                server.toHandle().destroyForcibly(); // unlike the Process's own method, this leaves the output readable
                throw new AssertionError("The server went on with: " + output.readAllAsString(), e);
            }
        } finally {
            server.destroyForcibly().waitFor();
        }
    }

    private static String awaitLine(BufferedReader output, String text) throws IOException {
        StringBuilder seen = new StringBuilder();
        for (String line; (line = output.readLine()) != null; seen.append(line).append('\n')) {
            if (line.contains(text)) {
                return line;
            }
            assertThat(line).as("after %s", seen).doesNotContain("Error");
        }
        throw new AssertionError("The server ended after: " + seen);
    }

    private static void assertEchoes(int port) throws IOException {
        try (Socket socket = new Socket(InetAddress.ofLiteral("127.0.0.1"), port)) {
            socket.getOutputStream().write("hi\n".getBytes(UTF_8));
            socket.shutdownOutput();
            assertThat(socket.getInputStream().readAllBytes()).asString(UTF_8).isEqualTo("hi\n");
        }
    }
}
