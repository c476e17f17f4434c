package dev.motet.io.internal.dns;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.fuzz.Inputs;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.logging.LogManager;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for the resolver's configuration files. No line spoils resolv.conf or a hosts file: the next still
 * counts, and names and options stay within their limits.
 */
@NullMarked
public final class DnsFilesFuzzer {
    private static final Path FILE = Path.of("fuzzed");
    private static final InetSocketAddress SERVER =
            new InetSocketAddress(InetAddress.ofLiteral("127.0.0.9"), ResolvConf.PORT);

    static {
        LogManager.getLogManager().reset();
    }

    private DnsFilesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        ResolvConf conf = ResolvConf.parse(FILE, input, List.of(SERVER));
        require(
                !conf.servers().isEmpty()
                        && conf.attempts() >= 1
                        && conf.timeout().isPositive(),
                "a query can be sent",
                conf);
        conf.candidates("a").forEach(DnsFilesFuzzer::checkName);
        Hosts.parse(FILE, input).byName().keySet().forEach(DnsFilesFuzzer::checkName);

        byte[] framed =
                ("\n" + Inputs.sent(input) + "\nnameserver 127.0.0.9\n127.0.0.9 last.test").getBytes(ISO_8859_1);
        same(SERVER, ResolvConf.parse(FILE, framed, List.of()).servers().getLast(), "the next line counts");
        Hosts hosts = Hosts.parse(FILE, framed);
        require(hosts.addresses("last.test").contains(SERVER.getAddress()), "the next line counts", hosts);
    }

    private static void checkName(String name) {
        require(
                name.length() <= Names.LONGEST && name.chars().allMatch(c -> c >= ' ' && c < 0x7f),
                "a name fits in a query",
                name);
        same(name, Names.canonical(name), "a name is canonical");
    }
}
