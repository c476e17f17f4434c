package dev.motet.io.dns;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Futures;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Platform;
import dev.motet.testing.Runner;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Each side against bytes written out here, so that the two cannot agree on a mistake. */
class WireFormatTest {
    private static final InetAddress LOOPBACK = InetAddress.ofLiteral("127.0.0.1");
    private static final HexFormat HEX = HexFormat.of();

    /** zone.test, MX, IN. */
    private static final String QUESTION = "047a6f6e65047465737400" + "000f0001";

    /** After the id: one answer, whose owner and the end of whose exchange point at the question's name. */
    private static String reply(String preference) {
        return "81800001000100000000" + QUESTION + "c00c000f00010000003c0009" + preference + "046d61696cc00c";
    }

    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
        socket.receive(packet);
        return packet;
    }

    private static String hex(DatagramPacket packet) {
        return HEX.formatHex(packet.getData(), 0, packet.getLength());
    }

    private static void send(DatagramSocket socket, SocketAddress to, String hex) throws IOException {
        byte[] bytes = HEX.parseHex(hex);
        socket.send(new DatagramPacket(bytes, bytes.length, to));
    }

    @Test
    void theResolverExpandsNamesAndWaitsOutStraysAndRubbish() throws Exception {
        try (DatagramSocket server = new DatagramSocket(0, LOOPBACK)) {
            run(() -> {
                Resolver resolver = Resolver.of((InetSocketAddress) server.getLocalSocketAddress());
                Fiber<List<DnsRecord.Mx>> lookUp = spin(() -> resolver.lookUp("zone.test", DnsRecord.Mx.class));
                DatagramPacket query = receive(server);
                String id = hex(query).substring(0, 4);
                assertThat(hex(query)).isEqualTo(id + "01000001000000000000" + QUESTION);
                SocketAddress client = query.getSocketAddress();
                send(server, client, "00");
                send(server, client, "%04x".formatted(Integer.parseInt(id, 16) ^ 1) + reply("0001"));
                send(server, client, id + reply("0002").replace("7a6f6e65", "6c6f6e65"));
                send(
                        server,
                        client,
                        id + reply("0003").replace("046d61696cc00c", "046d61696cc029")); // points at itself
                send(server, client, id + reply("0004").replace("003c0009", "003c0001"));
                send(server, client, id + reply("000a"));
                assertThat(lookUp.await())
                        .containsExactly(new DnsRecord.Mx("zone.test", ofMinutes(1), 10, "mail.zone.test"));
            });
        }
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void theServerOutlivesDamagedQueries(Platform platform) throws Exception {
        String query = "01000001000000000000" + QUESTION;
        platform.run(() -> {
            try (Zone zone = new Zone();
                    DatagramSocket client = new DatagramSocket(0, LOOPBACK);
                    Logs logs = new Logs()) {
                Random random = new Random(5);
                for (int round = 0; round < 10; round++) {
                    for (int i = 0; i < 20; i++) {
                        byte[] damaged = HEX.parseHex(query);
                        damaged[random.nextInt(damaged.length)] = (byte) random.nextInt();
                        int length = random.nextBoolean() ? damaged.length : random.nextInt(damaged.length);
                        send(client, zone.server.address(), "0000" + HEX.formatHex(damaged, 0, length));
                    }
                    send(client, zone.server.address(), "abcd" + query);
                    String reply;
                    do {
                        reply = hex(receive(client));
                    } while (!reply.startsWith("abcd"));
                    assertThat(reply).startsWith("abcd85000001000200000000" + QUESTION);
                }
                assertThat(logs.messages()).noneMatch(message -> message.contains("DNS"));
            }
        });
    }

    @OnBothRuntimes
    void aSlowQuestionDoesNotHoldUpTheNextOnItsConnection(Runner runner) throws Exception {
        CountDownLatch firstReplyRead = new CountDownLatch(1);
        runner.run(() -> {
            try (Zone zone = new Zone(question -> {
                        if (question.asksFor(DnsRecord.Mx.class)) {
                            firstReplyRead.await();
                        }
                        return Zone.answer(question);
                    });
                    Socket client = new Socket(LOOPBACK, zone.server.address().getPort())) {
                String header = "01000001000000000000";
                String both =
                        "001b0001" + header + QUESTION + "001b0002" + header + QUESTION.replace("000f0001", "00100001");
                for (byte each : HEX.parseHex(both)) {
                    client.getOutputStream().write(each);
                }
                client.shutdownOutput();
                DataInputStream in = new DataInputStream(client.getInputStream());
                assertThat(HEX.formatHex(in.readNBytes(in.readUnsignedShort()))).startsWith("00028500");
                firstReplyRead.countDown();
                assertThat(HEX.formatHex(in.readNBytes(in.readUnsignedShort()))).startsWith("00018500");
                assertThat(in.read()).isEqualTo(-1);
            }
        });
    }

    @Test
    void aQuestionOverTheLimitIsFailedAtOnce() throws Exception {
        CompletableFuture<Boolean> release = new CompletableFuture<>();
        run(() -> {
            try (Zone zone = new Zone(_ -> {
                        shield(() -> Futures.await(release));
                        return Answer.refused();
                    });
                    DatagramSocket client = new DatagramSocket(0, LOOPBACK)) {
                for (int sent = 1; sent <= 1024; sent++) {
                    send(client, zone.server.address(), "000001000001000000000000" + QUESTION);
                    while (sent % 64 == 0 && zone.asked.size() < sent) {
                        sleep(ofMillis(1));
                    }
                }
                send(client, zone.server.address(), "abcd01000001000000000000" + QUESTION);
                String reply = hex(receive(client));
                release.complete(true);
                assertThat(reply).startsWith("abcd8102");
            }
        });
    }

    @Test
    void aConnectionOverTheLimitIsClosedUnanswered() throws Exception {
        List<Socket> clients = new ArrayList<>();
        run(() -> {
            try (Zone zone = new Zone()) {
                int replyLength = 0;
                while (replyLength >= 0) {
                    assertThat(clients).hasSizeLessThan(600);
                    Socket client = new Socket(LOOPBACK, zone.server.address().getPort());
                    clients.add(client);
                    try {
                        client.getOutputStream().write(HEX.parseHex("001b000101000001000000000000" + QUESTION));
                        replyLength = client.getInputStream().read();
                    } catch (SocketException reset) {
                        replyLength = -1;
                    }
                }
                assertThat(clients).hasSizeGreaterThan(256);
                assertThat(zone.asked).hasSize(clients.size() - 1);
            } finally {
                for (Socket client : clients) {
                    client.close();
                }
            }
        });
    }

    @OnBothRuntimes
    void aHandlersFailureIsLoggedAndServingGoesOn(Runner runner) throws Exception {
        runner.run(() -> {
            try (Logs logs = new Logs();
                    Zone zone = new Zone(question -> {
                        if (question.name().equals("broken.test")) {
                            throw new IOException("no database");
                        }
                        return Zone.answer(question);
                    })) {
                Resolver resolver = Resolver.of(zone.server.address());
                assertThatIOException()
                        .isThrownBy(() -> resolver.lookUp("broken.test", 1))
                        .withMessageContaining("SERVFAIL");
                assertThat(logs.await("broken.test").getThrown()).hasMessage("no database");
                assertThat(resolver.lookUp("www.zone.test", DnsRecord.A.class)).hasSize(1);
                assertThatThrownBy(() -> DnsServer.listen(
                                "127.0.0.1", zone.server.address().getPort()))
                        .isInstanceOf(BindException.class);
            }
        });
    }

    @Test
    void recordsRefuseWhatDnsCannotCarry() {
        assertThatIllegalArgumentException().isThrownBy(() -> new DnsRecord.Mx("a.test", ZERO, 65_536, "b.test"));
        assertThatIllegalArgumentException().isThrownBy(() -> new DnsRecord.A("a.test", ofSeconds(-1), "127.0.0.1"));
        assertThatIllegalArgumentException().isThrownBy(() -> new DnsRecord.Cname("a.test", ZERO, "b..test"));
        assertThatIllegalArgumentException().isThrownBy(() -> new DnsRecord.Other("a.test", ZERO, 1, "00"));
    }
}
