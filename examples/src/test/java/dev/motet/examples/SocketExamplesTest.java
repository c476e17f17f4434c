package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class SocketExamplesTest {
    private static final String HOST = "127.0.0.1";

    private record Running(Process process, int port) implements AutoCloseable {
        static Running start(ProcessBuilder command, String... flags) throws IOException {
            command.command().addAll(1, List.of(flags));
            Process process =
                    command.redirectError(ProcessBuilder.Redirect.DISCARD).start();
            return new Running(
                    process, Integer.parseInt(process.inputReader().readLine().replaceAll("\\D", "")));
        }

        Connection connect() throws IOException {
            return Tcp.connect(HOST, port);
        }

        @Override
        public void close() {
            process.destroyForcibly();
        }
    }

    @Test
    void echoSaysGoodbyeToAnIdleClient() throws Exception {
        try (Running echo = Running.start(Examples.command("Echo", "0"), "-Didle=1");
                Connection client = echo.connect()) {
            assertThat(client.readLine()).endsWith("Goodbye!");
            assertThat(client.readLine()).isNull();
        }
    }

    @Test
    void echoWarnsItsClientsAndServesThemOnUntilTheyLeave() throws Exception {
        try (Running echo = Running.start(Examples.command("Echo", "0"), "-Didle=60", "-Dgrace=60")) {
            try (Connection client = echo.connect()) {
                client.write("one\n");
                assertThat(client.readLine()).isEqualTo("one");
                echo.process.toHandle().destroy();
                assertThat(client.readLine()).isEqualTo("The server stops in 60 s.");
                assertThatIOException().isThrownBy(echo::connect);
                client.write("two\n");
                assertThat(client.readLine()).isEqualTo("two");
            }
            assertThat(echo.process.waitFor()).isZero();
        }
    }

    @Test
    void chatTellsEveryMember() throws Exception {
        try (Running chat = Running.start(Examples.command("Chat", "0"));
                Connection ada = chat.connect()) {
            ada.write("Ada\n");
            assertThat(List.of(ada.readLine(), ada.readLine())).containsExactly("Your name?", "Ada has joined");
            try (Connection bob = chat.connect()) {
                bob.write("Bob\nhi\u001b\n");
                assertThat(List.of(ada.readLine(), ada.readLine())).containsExactly("Bob has joined", "Bob: hi?");
            }
            assertThat(ada.readLine()).isEqualTo("Bob has left");
        }
    }

    @Test
    void theProxyCarriesAnAnswerAfterTheClientHasFinished() throws Exception {
        try (Listener target = Tcp.listen(HOST, 0);
                Running proxy = Running.start(Examples.command("TcpProxy", "0", HOST, String.valueOf(target.port())));
                Connection client = proxy.connect()) {
            client.write("question");
            client.shutdownOutput();
            try (Connection server = target.accept()) {
                assertThat(server.readAllBytes(100)).asString().isEqualTo("question");
                server.write("answer");
            }
            assertThat(client.readAllBytes(100)).asString().isEqualTo("answer");
        }
    }
}
