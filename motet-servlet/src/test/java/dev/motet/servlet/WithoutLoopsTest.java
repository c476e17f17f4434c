package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.Server;
import dev.motet.testing.Jvm;
import jakarta.servlet.GenericServlet;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

/** In a JVM without --add-opens, as a Spring Boot jar is usually started. */
class WithoutLoopsTest {
    static final class Hogs {
        private static final Semaphore BEGUN = new Semaphore(0);
        private static volatile boolean released;

        @SuppressWarnings("serial")
        private static final class Hog extends GenericServlet {
            @Override
            public void service(ServletRequest request, ServletResponse response) {
                BEGUN.release();
                while (!released) {
                    Thread.onSpinWait();
                }
            }
        }

        public static void main(String[] args) throws Exception {
            try (WebApp app = WebApp.of(new Hog());
                    Server server = Server.builder().listen("127.0.0.1", 0).start(app)) {
                List<Socket> clients = new ArrayList<>();
                while (clients.size() < 5) {
                    clients.add(new Socket(InetAddress.getLoopbackAddress(), server.port()));
                    clients.getLast()
                            .getOutputStream()
                            .write("GET / HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.UTF_8));
                    BEGUN.acquire();
                }
                released = true;
                for (Socket client : clients) {
                    try (client) {
                        System.out.print(new String(client.getInputStream().readNBytes(13), StandardCharsets.UTF_8)
                                .substring(9));
                    }
                }
            }
        }
    }

    @Test
    void servletsThatKeepAllOfTheSchedulersThreadsHoldUpNoOther() throws Exception {
        Jvm.Result result = Jvm.run(Hogs.class, "-Djdk.virtualThreadScheduler.parallelism=2");
        assertThat(result.output()).contains("JDK's scheduler", "200 ".repeat(5));
    }
}
