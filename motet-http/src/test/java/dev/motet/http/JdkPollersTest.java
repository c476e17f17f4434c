package dev.motet.http;

import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import org.junit.jupiter.api.Test;

/** The JDK starts its pollers once, so each case has a JVM of its own. Only virtual pollers have a master. */
class JdkPollersTest {
    static final class Program {
        public static void main(String[] args) throws IOException {
            App app = request -> {
                try (ServerSocket stock = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
                    // The child runs only once this fiber waits, so the accept has to go through a poller.
                    spin(() -> new Socket(stock.getInetAddress(), stock.getLocalPort()).close());
                    stock.accept().close();
                }
                request.respond("waited");
            };
            try (Server server = Server.builder().listen("127.0.0.1", 0).start(app);
                    RawClient client = new RawClient(server.port(), false)) {
                client.send("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
                client.reply();
                Thread.getAllStackTraces().keySet().forEach(thread -> System.out.println(thread.getName()));
            }
        }
    }

    private static String threads(String... flags) throws IOException {
        Process process = Jvm.command(Program.class, flags)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (var output = process.inputReader()) {
            return output.readAllAsString();
        } finally {
            process.destroyForcibly();
        }
    }

    @Test
    void aServerOnLoopsGetsPlatformPollers() throws IOException {
        assertThat(threads(Jvm.OPENS)).contains("Read-Poller").doesNotContain("MasterPoller");
    }

    @Test
    void theUsersChoiceStands() throws IOException {
        assertThat(threads(Jvm.OPENS, "-Djdk.pollerMode=VTHREAD_POLLERS")).contains("MasterPoller");
    }
}
