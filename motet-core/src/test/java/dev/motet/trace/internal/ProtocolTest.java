package dev.motet.trace.internal;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Loop;
import dev.motet.trace.Inspector;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The inspector's socket, and what it does with requests that are wrong. */
class ProtocolTest {
    @TempDir
    Path directory;

    @AfterEach
    void awaitDetached() {
        Clients.awaitDetached();
    }

    /** A client that sends exactly what it is told to. */
    private record Raw(SocketChannel channel, BufferedReader lines) implements AutoCloseable {
        static Raw to(Path socket) throws IOException {
            SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket));
            return new Raw(channel, new BufferedReader(Channels.newReader(channel, UTF_8)));
        }

        void send(byte[] bytes) throws IOException {
            channel.write(ByteBuffer.wrap(bytes));
        }

        String ask(String request) throws IOException {
            send((request + "\n").getBytes(UTF_8));
            return verdict();
        }

        String verdict() throws IOException {
            String line = lines.readLine();
            return line == null || line.equals("ok") || line.startsWith("error\t") ? line : verdict();
        }

        @Override
        public void close() throws IOException {
            channel.close();
        }
    }

    private static String mode(Path path) throws IOException {
        return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
    }

    @Test
    void onlyTheOwnerCanReachTheSocket() throws Exception {
        Path made = directory.resolve("é new");
        try (Inspector inspector = Inspector.start(made)) {
            assertThat(List.of(mode(made), mode(inspector.socket()))).containsExactly("rwx------", "rw-------");
            Inspector second = Inspector.start(made);
            second.close();
            second.close();
            InspectorClient.connect(inspector.socket()).close();
        }
        Path link = Files.createSymbolicLink(directory.resolve("link"), made);
        assertThatIOException().isThrownBy(() -> Inspector.start(link)).withMessageContaining("is a link");
        Files.setPosixFilePermissions(made, PosixFilePermissions.fromString("rwxr-x---"));
        assertThatIOException().isThrownBy(() -> Inspector.start(made)).withMessageContaining("open to other users");
        assertThat(made).isEmptyDirectory();
    }

    @Test
    void theSocketsOfKilledProcessesAreClearedAndNothingElse() throws Exception {
        Path dead = Sockets.of(directory, Integer.MAX_VALUE);
        for (Path stale :
                List.of(dead, Sockets.of(directory, ProcessHandle.current().pid()))) {
            try (ServerSocketChannel channel = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
                channel.bind(UnixDomainSocketAddress.of(stale));
            }
        }
        Path file = Files.writeString(Sockets.of(directory, Integer.MAX_VALUE - 1), "no socket");
        try (Inspector inspector = Inspector.start(directory)) {
            InspectorClient.connect(inspector.socket()).close();
        }
        assertThat(dead).doesNotExist();
        assertThat(file).exists();
    }

    @Test
    void aClientAgreesOnTheVersionAndAttachesBeforeItGivesOrders() throws Exception {
        try (Inspector inspector = Inspector.start(directory);
                Raw first = Raw.to(inspector.socket());
                InspectorClient second = InspectorClient.connect(inspector.socket())) {
            assertThat(first.ask("loops")).contains("Begin with: hello 1");
            assertThat(first.ask("hello 2")).contains("speaks version 1");
            assertThat(first.ask("hello 1\r")).isEqualTo("ok");
            assertThat(first.ask("resume")).contains("Only an attached client");
            assertThat(first.ask("attach")).isEqualTo("ok");
            assertThat(first.ask("pause nowhere")).startsWith("error");
            assertThatThrownBy(() -> second.ask("attach")).hasMessageContaining("Another inspector is attached");
            assertThat(second.text("dump json")).first().asString().startsWith("{\"version\":1");
        }
    }

    @Test
    void requestsAndClientsHaveLimits() throws Exception {
        List<Raw> clients = new ArrayList<>();
        try (Inspector inspector = Inspector.start(directory)) {
            for (int i = 0; i <= InspectorServer.MAX_CLIENTS; i++) {
                clients.add(Raw.to(inspector.socket()));
            }
            assertThat(clients.getLast().verdict()).contains("already has 8 clients");
            assertThatThrownBy(() -> InspectorClient.connect(inspector.socket()))
                    .hasMessageContaining("already has 8");
            Raw client = clients.getFirst();
            assertThat(client.ask("x".repeat(Request.LONGEST))).contains("There is no command");
            assertThat(client.ask("fibers 0 1001")).contains("at most 1000");
            client.send(new byte[Request.LONGEST + 1]);
            assertThat(client.verdict()).contains("longer than the limit of 1024 bytes");
            assertThat(client.verdict()).isNull();
        } finally {
            for (Raw client : clients) {
                client.close();
            }
        }
    }

    @Test
    void aClientThatFallsSilentIsDroppedAndItsLoopResumed() throws Exception {
        InspectorServer server = InspectorServer.listen(directory, ofSeconds(1));
        try (Loop loop = Loop.start();
                Raw client = Raw.to(server.socket())) {
            client.send(("hello 1\nattach\npause " + loop + "\n").getBytes(UTF_8));
            assertThat(List.of(client.verdict(), client.verdict(), client.verdict()))
                    .containsOnly("ok");
            assertThat(loop.spin(() -> 1).await()).isOne();
            assertThat(client.verdict()).isNull();
        } finally {
            server.release();
        }
    }

    @Test
    void aLargeTreeComesInPagesAndCanBeSearched() throws Exception {
        try (Inspector inspector = Inspector.start(directory);
                InspectorClient client = InspectorClient.connect(inspector.socket())) {
            run(() -> {
                for (int i = 0; i < 100_000; i++) {
                    spin("Crowd\t" + i, () -> sleepForever());
                }
                snooze();
                List<List<String>> page = client.ask("fibers 99998 10 crowd");
                assertThat(page.getFirst().get(2)).isEqualTo("100000");
                assertThat(page.get(1)).containsExactly("group", "100000", "waits for ever");
                assertThat(page.subList(2, page.size()))
                        .extracting(row -> row.get(3))
                        .containsExactly("Crowd\\u000999998", "Crowd\\u000999999");
                assertThat(client.ask("fibers 999999999999 10 no such fiber")).hasSize(1);
            });
        }
    }

    @Test
    void anyLineGetsOneReplyAndTheConnectionGoesOn() throws Exception {
        List<String> words = List.of(
                "hello",
                "ping",
                "loops",
                "fibers",
                "stack",
                "dump",
                "json",
                "pause",
                "step",
                "lock",
                "cancel",
                "0",
                "1",
                "#1",
                "-1",
                "1000",
                "999999999999999999",
                "9999999999999999999",
                "",
                "\t",
                "\r",
                "%s",
                "é",
                "\0",
                "٣");
        Random random = new Random(11);
        try (Inspector inspector = Inspector.start(directory);
                Raw client = Raw.to(inspector.socket())) {
            client.ask("hello 1");
            int accepted = 0;
            for (int i = 0; i < 3000; i++) {
                List<String> line = random.ints(1 + random.nextInt(4), 0, words.size())
                        .mapToObj(words::get)
                        .toList();
                byte[] bytes = (String.join(" ", line) + "\n").getBytes(UTF_8);
                if (bytes.length > 1 && random.nextInt(4) == 0) {
                    bytes[random.nextInt(bytes.length - 1)] = (byte) (11 + random.nextInt(245));
                }
                client.send(bytes);
                String verdict = client.verdict();
                assertThat(verdict).as("reply to %s", line).matches("ok|error\t\\P{Cc}+");
                accepted += verdict.equals("ok") ? 1 : 0;
            }
            assertThat(accepted).isBetween(30, 1500);
        }
    }
}
