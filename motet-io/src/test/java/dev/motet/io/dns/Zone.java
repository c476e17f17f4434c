package dev.motet.io.dns;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;

import dev.motet.fiber.Fiber;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** A name server on loopback, in a fiber of the caller, that notes what it is asked. */
final class Zone implements AutoCloseable {
    static final Duration TTL = ofMinutes(5);
    static final DnsRecord.Soa SOA = new DnsRecord.Soa(
            "zone.test",
            TTL,
            "ns.zone.test",
            "admin.zone.test",
            4_000_000_000L,
            ofHours(1),
            ofMinutes(10),
            ofDays(1),
            ofMinutes(1));

    /** One of each type, and some that do not fit in a datagram. */
    static final List<DnsRecord> RECORDS = List.of(
            SOA,
            new DnsRecord.Ns("zone.test", TTL, "ns.zone.test"),
            new DnsRecord.Mx("zone.test", TTL, 10, "mail.zone.test"),
            new DnsRecord.Mx("zone.test", TTL, 65_535, "."),
            new DnsRecord.Txt("zone.test", TTL, List.of("v=spf1 ", "-all")),
            new DnsRecord.Other("zone.test", TTL, 257, "000569737375653b"),
            new DnsRecord.A("www.zone.test", TTL, "127.0.0.1"),
            new DnsRecord.Aaaa("www.zone.test", TTL, "::1"),
            new DnsRecord.Cname("alias.zone.test", TTL, "www.zone.test"),
            new DnsRecord.Srv("_sip._tcp.zone.test", TTL, 1, 2, 50_600, "www.zone.test"),
            new DnsRecord.Ptr("1.0.0.127.in-addr.arpa", TTL, "www.zone.test"),
            new DnsRecord.Txt("medium.zone.test", TTL, "m".repeat(800)),
            new DnsRecord.Txt("large.zone.test", TTL, "é".repeat(5000)));

    final DnsServer server = DnsServer.listen("127.0.0.1", 0);
    final List<Question> asked = new CopyOnWriteArrayList<>();
    private final Fiber<?> serving;

    Zone() throws IOException {
        this(Zone::answer);
    }

    Zone(DnsServer.Handler handler) throws IOException {
        serving = spin(() -> server.serve(question -> {
            asked.add(question);
            return handler.answer(question);
        }));
    }

    static Answer answer(Question question) {
        List<DnsRecord> own = RECORDS.stream()
                .filter(record -> record.name().equals(question.name()))
                .toList();
        return own.isEmpty()
                ? Answer.noSuchName(SOA)
                : Answer.of(
                        Stream.concat(own.stream(), Stream.of(SOA)).distinct().toList());
    }

    List<String> names() {
        return asked.stream().map(Question::name).toList();
    }

    String line() {
        return "nameserver 127.0.0.1:" + server.address().getPort() + "\n";
    }

    @Override
    public void close() {
        server.close();
        shield(() -> serving.await());
    }
}
