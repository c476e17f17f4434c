package dev.motet.io.dns;

import dev.motet.io.internal.dns.DnsResolver;
import dev.motet.io.internal.dns.Entry;
import dev.motet.io.internal.dns.ResolvConf;
import dev.motet.io.internal.dns.Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * A DNS client that looks names up. Unlike {@link InetAddress#getAllByName}, it holds up neither a loop nor a thread,
 * can be cancelled, and finds records of any type.
 *
 * {@snippet :
 * List<DnsRecord.Mx> mail = Resolver.system().lookUp("example.org", DnsRecord.Mx.class);
 * }
 *
 * <p>Safe from any fiber or thread, and needs no closing: a look-up runs in its caller, on a socket of its own. Callers
 * who ask the same question at the same time share one look-up; if the one who began it is cancelled, another takes
 * over. Answers are remembered for their TTL, up to an hour. A name with no final dot is subject to the search list.
 */
public final class Resolver {
    private final DnsResolver engine;

    private Resolver(DnsResolver engine) {
        this.engine = engine;
    }

    /**
     * The resolver of {@code /etc/hosts} and {@code /etc/resolv.conf}, or of the files that the system properties {@code
     * motet.dns.hosts} and {@code motet.dns.resolvConf} name. On Linux, connecting by name shares its cache.
     */
    public static Resolver system() {
        return new Resolver(DnsResolver.system());
    }

    /**
     * A resolver with files of its own. A look-up reads them again if they have changed, checking at most every 5 s.
     * Lines that make no sense are logged and skipped. This call waits while it reads the files.
     *
     * @throws IOException if either cannot be read
     */
    public static Resolver from(Path hosts, Path resolvConf) throws IOException {
        Settings settings = new Settings(hosts, resolvConf);
        settings.current();
        return new Resolver(new DnsResolver(settings));
    }

    /**
     * A resolver that asks these name servers in turn, twice round, for 5 s each. It has no hosts file or search list.
     *
     * @throws IllegalArgumentException if there is none, or one is unresolved
     */
    public static Resolver of(InetSocketAddress... servers) {
        if (servers.length == 0 || Stream.of(servers).anyMatch(InetSocketAddress::isUnresolved)) {
            throw new IllegalArgumentException("Cannot ask the name servers " + Arrays.toString(servers)
                    + ". Pass at least one, and each with an IP address.");
        }
        return new Resolver(new DnsResolver(new Settings(ResolvConf.of(List.of(servers)))));
    }

    /**
     * The addresses of {@code host}, IPv4 first: itself if it is one, else those in the hosts file, else its A and AAAA
     * records. Never empty.
     *
     * @throws java.net.UnknownHostException if there is no such name, or it has no address
     * @throws IOException if no name server gives an answer
     */
    public List<InetAddress> addresses(String host) throws IOException {
        return engine.addresses(host);
    }

    /**
     * The records of one type that {@code name} has, or the name that it is an alias of, in the server's order. Empty if
     * it has none. The hosts file takes no part.
     *
     * @throws java.net.UnknownHostException if there is no such name
     * @throws IOException if no name server gives an answer
     */
    public <R extends DnsRecord> List<R> lookUp(String name, Class<R> type) throws IOException {
        return lookUp(name, RecordTypes.numberOf(type)).stream().map(type::cast).toList();
    }

    /** Like {@link #lookUp(String, Class)}, by the type's number, such as 257 for CAA. */
    public List<DnsRecord> lookUp(String name, int type) throws IOException {
        if (type < 1 || type > 0xffff) {
            throw new IllegalArgumentException("There is no record type " + type + ". Use one from 1 to 65535.");
        }
        List<DnsRecord> records = new ArrayList<>();
        for (Entry entry : engine.lookUp(name, type)) {
            records.add(RecordTypes.decode(entry));
        }
        return List.copyOf(records);
    }
}
