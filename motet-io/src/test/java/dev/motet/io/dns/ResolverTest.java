package dev.motet.io.dns;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.io.dns.Zone.TTL;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.io.internal.dns.Addresses;
import dev.motet.sync.Channel;
import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Platform;
import dev.motet.testing.Runner;
import dev.motet.testing.Waits;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every resolver here has files of its own, which name only servers that the test starts. */
class ResolverTest {
    @TempDir
    Path directory;

    /** So patient that a busy machine causes no second try. */
    private Resolver resolver(String resolvConf) throws IOException {
        return Resolver.from(
                Files.writeString(directory.resolve("hosts"), ""),
                Files.writeString(directory.resolve("resolv.conf"), "options timeout:30\n" + resolvConf));
    }

    private static List<String> addresses(Resolver resolver, String host) throws IOException {
        return resolver.addresses(host).stream()
                .map(InetAddress::getHostAddress)
                .toList();
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void findsEveryTypeAndTurnsToTcpForLongAnswers(Platform platform) throws Exception {
        platform.run(() -> {
            try (Zone zone = new Zone()) {
                Resolver resolver = resolver(zone.line());
                assertThat(addresses(resolver, "WWW.Zone.Test.")).containsExactly("127.0.0.1", "0:0:0:0:0:0:0:1");
                for (DnsRecord record : Zone.RECORDS.subList(0, 11)) {
                    assertThat(resolver(zone.line()).lookUp(record.name(), record.type()))
                            .contains(record);
                }
                zone.asked.clear();
                assertThat(resolver.lookUp("large.zone.test", DnsRecord.Txt.class)
                                .getFirst()
                                .text())
                        .isEqualTo("é".repeat(5000));
                assertThat(zone.asked).hasSize(2);
            }
        });
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void goesOnToTheNextServerAndSaysWhatEachDid(Platform platform) throws Exception {
        platform.run(() -> {
            try (Zone refusing = new Zone(_ -> Answer.refused());
                    Zone good = new Zone()) {
                Zone gone = new Zone();
                gone.close();
                assertThat(addresses(resolver(gone.line() + refusing.line() + good.line()), "www.zone.test"))
                        .contains("127.0.0.1");
                assertThatIOException()
                        .isThrownBy(
                                () -> resolver(gone.line() + refusing.line()).lookUp("zone.test", DnsRecord.Mx.class))
                        .isNotInstanceOf(UnknownHostException.class)
                        .withMessageContainingAll("zone.test", "nothing listens there", "REFUSED");
            }
        });
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aServerOnEveryAddressAnswersFromTheOneThatWasAsked() throws Exception {
        run(() -> {
            try (DnsServer server = DnsServer.listen("*", 0)) {
                spin(() -> server.serve(Zone::answer));
                assertThat(addresses(
                                resolver("nameserver 127.0.0.2:"
                                        + server.address().getPort()),
                                "www.zone.test"))
                        .contains("127.0.0.1");
            }
        });
    }

    @Test
    void aSilentServerIsGivenUpOn() throws Exception {
        try (DnsServer silent = DnsServer.listen("127.0.0.1", 0)) {
            Resolver resolver = resolver("options timeout:1 attempts:1\nnameserver [127.0.0.1]:"
                    + silent.address().getPort());
            assertThatIOException()
                    .isThrownBy(() -> resolver.addresses("www.zone.test"))
                    .withMessageContaining("did not answer within 1 s");
        }
    }

    @Test
    void aServerThatFailsOneFamilyStillGivesTheOther() throws Exception {
        run(() -> {
            try (Zone zone = new Zone(
                    question -> question.asksFor(DnsRecord.A.class) ? Zone.answer(question) : Answer.refused())) {
                assertThat(addresses(resolver(zone.line()), "www.zone.test")).containsExactly("127.0.0.1");
            }
        });
    }

    @Test
    void aServerThatIgnoresIpv6StillGivesIpv4() throws Exception {
        run(() -> {
            try (Zone zone = new Zone(question -> {
                if (question.asksFor(DnsRecord.Aaaa.class)) {
                    sleepForever();
                }
                return Zone.answer(question);
            })) {
                assertThat(addresses(resolver(zone.line() + "options timeout:3 attempts:5"), "www.zone.test"))
                        .containsExactly("127.0.0.1");
            }
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"absent", "without addresses"})
    void theSearchGoesOnPastASuffixWhoseIpv6QuestionIsIgnored(String first) throws Exception {
        run(() -> {
            try (Zone zone = new Zone(question -> {
                if (question.asksFor(DnsRecord.Aaaa.class)) {
                    sleepForever();
                }
                return question.name().equals("www.a.test") && !first.equals("absent")
                        ? Answer.of(List.of(Zone.SOA))
                        : Zone.answer(question);
            })) {
                Resolver resolver = resolver(zone.line() + "search a.test zone.test\noptions timeout:1 attempts:2");
                assertThat(addresses(resolver, "www")).containsExactly("127.0.0.1");
            }
        });
    }

    @Test
    void silenceOnTheNameAsWrittenDoesNotEndTheSearch() throws Exception {
        run(() -> {
            try (Zone zone = new Zone(question -> {
                if (!question.name().endsWith(".test")) {
                    sleepForever();
                }
                return Zone.answer(question);
            })) {
                Resolver resolver = resolver(zone.line() + "search test\noptions timeout:1 attempts:2");
                assertThat(addresses(resolver, "www.zone")).contains("127.0.0.1");
            }
        });
    }

    @Test
    void answersAndAbsencesAreRemembered() throws Exception {
        run(() -> {
            try (Zone zone = new Zone()) {
                Resolver resolver = resolver(zone.line());
                for (int i = 0; i < 3; i++) {
                    assertThat(resolver.lookUp("zone.test", DnsRecord.Mx.class)).hasSize(2);
                    assertThat(resolver.lookUp("www.zone.test", DnsRecord.Mx.class))
                            .isEmpty();
                    assertThatThrownBy(() -> resolver.addresses("absent.zone.test"))
                            .isInstanceOf(UnknownHostException.class)
                            .hasMessageContaining("no such name");
                    assertThatThrownBy(() -> resolver.addresses("zone.test"))
                            .isInstanceOf(UnknownHostException.class)
                            .hasMessageContaining("no address");
                }
                assertThat(zone.asked).hasSize(6);
            }
        });
    }

    @Test
    void anAnswerIsForgottenAfterItsTtl() throws Exception {
        AtomicInteger host = new AtomicInteger(1);
        run(() -> {
            try (Zone zone = new Zone(
                    question -> Answer.of(new DnsRecord.A(question.name(), ofSeconds(1), "127.0.0." + host)))) {
                Resolver resolver = resolver(zone.line());
                assertThat(addresses(resolver, "a.test")).containsExactly("127.0.0.1");
                host.set(2);
                sleep(ofSeconds(1));
                assertThat(addresses(resolver, "a.test")).containsExactly("127.0.0.2");
            }
        });
    }

    @OnBothRuntimes
    void callersShareALookUpAndOutliveTheOneWhoBeganIt(Runner runner) throws Exception {
        Channel<Boolean> gate = Channel.rendezvous();
        runner.run(() -> {
            try (Zone zone = new Zone(question -> {
                gate.forEach(_ -> {});
                return Zone.answer(question);
            })) {
                Resolver resolver = resolver(zone.line());
                Fiber<?> first = spin(() -> resolver.lookUp("zone.test", DnsRecord.Mx.class));
                Waits.until(() -> zone.asked.size() == 1);
                List<Fiber<Integer>> rest = new ArrayList<>();
                for (int i = 0; i < 100; i++) {
                    rest.add(Waits.untilWaiting(spin(() ->
                            resolver.lookUp("zone.test", DnsRecord.Mx.class).size())));
                }
                first.terminate();
                Waits.until(() -> zone.asked.size() >= 2);
                gate.close();
                assertThat(awaitAll(rest)).containsOnly(2);
                assertThat(zone.asked).hasSize(2);
            }
        });
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void lookUpsUnderRandomTimeoutsGetTheirOwnAnswersAndLeaveNoSocket(Platform platform) throws Exception {
        platform.run(() -> {
            try (Zone zone =
                    new Zone(question -> Answer.of(new DnsRecord.Txt(question.name(), ZERO, question.name())))) {
                Resolver resolver = resolver(zone.line());
                long before = openSockets();
                mapParallel(IntStream.range(0, 8).boxed().toList(), 8, seed -> {
                    Random random = new Random(seed);
                    for (int i = 0; i < 20; i++) {
                        String name = "n" + random.nextInt(6) + ".test";
                        Duration limit = i % 5 == 0 ? ofMinutes(1) : ofNanos(random.nextInt(2_000_000));
                        moveOnAfter(limit, () -> {
                            assertThat(resolver.lookUp(name, DnsRecord.Txt.class)
                                            .getFirst()
                                            .text())
                                    .isEqualTo(name);
                        });
                    }
                    return seed;
                });
                while (openSockets() > before) {
                    sleep(ofMillis(5));
                }
            }
        });
    }

    private static long openSockets() {
        return Stream.ofNullable(new File("/proc/self/fd").listFiles())
                .flatMap(Stream::of)
                .filter(descriptor -> {
                    try {
                        return Files.readSymbolicLink(descriptor.toPath())
                                .toString()
                                .startsWith("socket:");
                    } catch (IOException closedMeanwhile) {
                        return false;
                    }
                })
                .count();
    }

    @Test
    void followsAliasesAndIgnoresRecordsThatNoneLeadsTo() throws Exception {
        run(() -> {
            try (Zone zone = new Zone(question -> switch (question.name()) {
                case "inline.test" ->
                    Answer.of(
                            new DnsRecord.A("stranger.test", TTL, "127.0.0.9"),
                            new DnsRecord.Cname("inline.test", TTL, "real.test"),
                            new DnsRecord.A("real.test", TTL, "127.0.0.2"));
                case "loop.test" -> Answer.of(new DnsRecord.Cname("loop.test", TTL, "loop.test"));
                default -> Zone.answer(question);
            })) {
                Resolver resolver = resolver(zone.line());
                assertThat(resolver.lookUp("inline.test", DnsRecord.A.class))
                        .containsExactly(new DnsRecord.A("real.test", TTL, "127.0.0.2"));
                assertThat(zone.asked).hasSize(1);
                assertThat(addresses(resolver, "alias.zone.test")).hasSize(2);
                assertThatIOException()
                        .isThrownBy(() -> resolver.addresses("loop.test"))
                        .withMessageContaining("loop");
            }
        });
    }

    @Test
    void triesTheSearchListInOrder() throws Exception {
        run(() -> {
            try (Zone zone = new Zone(
                    question -> question.name().endsWith("shut.test") ? Answer.refused() : Zone.answer(question))) {
                Resolver resolver =
                        resolver(zone.line() + "search shut.test other.test zone.test\noptions attempts:1 ndots:2");
                assertThat(resolver.lookUp("www", DnsRecord.A.class)).hasSize(1);
                assertThat(resolver.lookUp("_sip._tcp.zone.test", DnsRecord.Srv.class))
                        .hasSize(1);
                assertThatThrownBy(() -> resolver.lookUp("www.", DnsRecord.A.class))
                        .isInstanceOf(UnknownHostException.class);
                assertThat(zone.names())
                        .containsExactly(
                                "www.shut.test", "www.other.test", "www.zone.test", "_sip._tcp.zone.test", "www");
            }
        });
    }

    @Test
    void obeysRotateEdnsAndTcpOptions() throws Exception {
        run(() -> {
            try (Zone one = new Zone();
                    Zone two = new Zone()) {
                Resolver rotating = resolver(one.line() + two.line() + "options rotate edns0");
                assertThat(rotating.lookUp("medium.zone.test", DnsRecord.Txt.class))
                        .hasSize(1);
                assertThat(rotating.lookUp("zone.test", DnsRecord.Txt.class)).hasSize(1);
                assertThat(resolver(two.line() + "options use-vc").lookUp("large.zone.test", DnsRecord.Txt.class))
                        .hasSize(1);
                assertThat(one.names()).containsExactly("medium.zone.test");
                assertThat(two.names()).containsExactly("zone.test", "large.zone.test");
            }
        });
    }

    @Test
    void filesMayHaveAByteOrderMarkAndCrLfAndBadLines() throws Exception {
        run(() -> {
            try (Zone zone = new Zone();
                    Logs logs = new Logs()) {
                Path hosts = Files.writeString(
                        directory.resolve("my hosts"),
                        "\uFEFF127.0.0.7 First\r\n::1\tdual # 127.0.0.9 dual\r\nnonsense here\r\n\r\n127.0.0.8 bücher.test dual\r\n");
                Path conf = Files.writeString(
                        directory.resolve("my conf"),
                        ("\uFEFF" + zone.line() + "; note\nnameserver\nsearch zone.test\n").replace("\n", "\r\n"));
                Resolver resolver = Resolver.from(hosts, conf);
                assertThat(addresses(resolver, "first.")).containsExactly("127.0.0.7");
                assertThat(addresses(resolver, "dual")).containsExactly("127.0.0.8", "0:0:0:0:0:0:0:1");
                assertThat(addresses(resolver, "Bücher.test")).containsExactly("127.0.0.8");
                assertThat(zone.asked).isEmpty();
                assertThat(addresses(resolver, "www")).contains("127.0.0.1");
                logs.await("line 3 of " + hosts);
                logs.await("line 3 of " + conf);
                Files.writeString(hosts, "127.0.0.6 wide\r\n", UTF_16);
                assertThat(addresses(Resolver.from(hosts, conf), "wide")).containsExactly("127.0.0.6");
                assertThatIOException()
                        .isThrownBy(() -> Resolver.from(directory.resolve("absent"), conf))
                        .withMessageContaining("absent");
            }
        });
    }

    @Test
    void aChangedFileIsReadAgain() throws Exception {
        Resolver resolver = resolver("");
        assertThatIOException()
                .isThrownBy(() -> resolver.addresses("new.test"))
                .withMessageContaining("names no name server");
        Files.writeString(directory.resolve("hosts"), "127.0.0.5 new.test");
        sleep(ofSeconds(5));
        assertThat(addresses(resolver, "new.test")).containsExactly("127.0.0.5");
    }

    @Test
    void someNamesNeedNoServer() throws Exception {
        Resolver resolver = resolver("");
        assertThat(addresses(resolver, "app.localhost")).containsExactly("127.0.0.1", "0:0:0:0:0:0:0:1");
        assertThat(addresses(resolver, "[::1]")).containsExactly("0:0:0:0:0:0:0:1");
        for (String bad : List.of("", "a..b", "x".repeat(64), "a.".repeat(128), "a\nb", "no.invalid")) {
            assertThatThrownBy(() -> resolver.addresses(bad))
                    .isInstanceOf(UnknownHostException.class)
                    .hasMessageNotContaining("\n");
        }
    }

    @OnBothRuntimes
    void connectingByNameAsksTheSystemResolver(Runner runner) throws Exception {
        runner.run(() -> {
            try (Zone zone = new Zone();
                    Listener listener = Tcp.listen("127.0.0.1", 0)) {
                System.setProperty(
                        "motet.dns.hosts",
                        Files.writeString(directory.resolve("hosts"), "127.0.0.1 localhost listed")
                                .toString());
                System.setProperty(
                        "motet.dns.resolvConf",
                        Files.writeString(directory.resolve("conf"), zone.line() + "options timeout:30")
                                .toString());
                Tcp.connect("localhost", listener.port()).close();
                Tcp.connect("listed", listener.port()).close();
                assertThat(zone.asked).isEmpty();
                Tcp.connect("www.zone.test", listener.port()).close();
                assertThat(Resolver.system().addresses("www.zone.test")).hasSize(2);
                assertThat(zone.names()).containsExactly("www.zone.test", "www.zone.test");
                assertThatThrownBy(() -> Tcp.connect("absent.zone.test", listener.port()))
                        .isInstanceOf(UnknownHostException.class);
            } finally {
                System.clearProperty("motet.dns.hosts");
                System.clearProperty("motet.dns.resolvConf");
            }
        });
    }

    @Test
    void theJdksResolverCanStandIn() throws Exception {
        Path hosts = Files.writeString(directory.resolve("hosts"), "127.0.0.1 jdk.localhost\n");
        assertThat(Jvm.run(ByJdk.class, "-Djdk.net.hosts.file=" + hosts).output())
                .contains("[jdk.localhost/127.0.0.1:1]");
    }

    static final class ByJdk {
        public static void main(String[] arguments) throws IOException {
            System.out.println(Addresses.resolve("jdk.localhost", 1));
        }
    }
}
