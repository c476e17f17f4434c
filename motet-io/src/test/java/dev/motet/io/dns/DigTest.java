package dev.motet.io.dns;

import static dev.motet.fiber.Fibers.run;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.process.Command;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class DigTest {
    private static String dig(Zone zone, String arguments) throws IOException {
        String line = "dig -r @127.0.0.1 -p " + zone.server.address().getPort() + " +timeout=30 " + arguments;
        String output = Command.of(List.of(line.split(" "))).text().replaceAll("[ \t]+", " ");
        assertThat(output).doesNotContain("malformed", "mismatch", "extra bytes");
        return output;
    }

    @ParameterizedTest
    @ValueSource(strings = {"+notcp", "+tcp"})
    void digReadsEveryType(String transport) throws Exception {
        run(() -> {
            try (Zone zone = new Zone()) {
                String questions = " +noall +answer zone.test SOA zone.test NS zone.test MX zone.test TXT zone.test CAA"
                        + " www.zone.test A www.zone.test AAAA alias.zone.test A _sip._tcp.zone.test SRV -x 127.0.0.1";
                assertThat(dig(zone, transport + questions).lines())
                        .containsExactlyInAnyOrder(
                                "zone.test. 300 IN SOA ns.zone.test. admin.zone.test. 4000000000 3600 600 86400 60",
                                "zone.test. 300 IN NS ns.zone.test.",
                                "zone.test. 300 IN MX 10 mail.zone.test.",
                                "zone.test. 300 IN MX 65535 .",
                                "zone.test. 300 IN TXT \"v=spf1 \" \"-all\"",
                                "zone.test. 300 IN CAA 0 issue \";\"",
                                "www.zone.test. 300 IN A 127.0.0.1",
                                "www.zone.test. 300 IN AAAA ::1",
                                "alias.zone.test. 300 IN CNAME www.zone.test.",
                                "_sip._tcp.zone.test. 300 IN SRV 1 2 50600 www.zone.test.",
                                "1.0.0.127.in-addr.arpa. 300 IN PTR www.zone.test.");
            }
        });
    }

    @Test
    void digSeesTheRightCodesAndFlags() throws Exception {
        run(() -> {
            try (Zone zone = new Zone()) {
                assertThat(dig(zone, "WwW.zone.test"))
                        .contains("NOERROR", "flags: qr aa rd;", "udp: 1232", ";WwW.zone.test. IN A");
                assertThat(dig(zone, "absent.zone.test")).contains("NXDOMAIN", "zone.test. 60 IN SOA");
                assertThat(dig(zone, "www.zone.test MX")).contains("NOERROR", "ANSWER: 0, AUTHORITY: 1");
                assertThat(dig(zone, "medium.zone.test TXT"))
                        .contains("ANSWER: 1")
                        .doesNotContain("Truncated");
                assertThat(dig(zone, "+noedns medium.zone.test TXT"))
                        .contains("Truncated, retrying in TCP", "ANSWER: 1");
                assertThat(dig(zone, "+ignore +bufsize=4096 large.zone.test TXT"))
                        .contains("flags: qr aa tc rd;");
                assertThat(dig(zone, "+edns=1 +noednsnegotiation zone.test")).contains("BADVERS");
                assertThat(dig(zone, "+opcode=status zone.test")).contains("NOTIMP");
                assertThat(dig(zone, "+header-only zone.test")).contains("FORMERR");
                assertThat(dig(zone, "version.bind CH TXT")).contains("REFUSED");
            }
        });
    }
}
