package dev.motet.io;

import static dev.motet.fiber.Fibers.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@EnabledOnOs({OS.LINUX, OS.MAC})
class DescriptorLimitTest {
    private static final int LIMIT = 160;

    static final class Server {
        public static void main(String[] args) throws IOException {
            run(() -> {
                Listener listener = Tcp.listen("127.0.0.1", 0);
                System.out.println("port " + listener.port());
                listener.serve(client -> client.forEachLine(line -> client.write(line + "\n")));
            });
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
            assertEchoes(port); // classes that come from a directory cannot be loaded later
            for (int i = 0; i < LIMIT; i++) {
                crowd.add(new Socket(InetAddress.ofLiteral("127.0.0.1"), port));
            }
            assertThat(awaitLine(output, "Cannot accept")).contains("Too many open files", "ulimit");
            for (Socket socket : crowd) {
                socket.close();
            }
            assertEchoes(port);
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
