package dev.motet.io.internal.dns;

import dev.motet.fiber.Fibers;
import dev.motet.sync.Semaphore;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A stub resolver: the hosts file, the search list, the cache and aliases. It runs in its callers and owns no socket. */
public final class DnsResolver {
    public static final String HOSTS_PROPERTY = "motet.dns.hosts";
    public static final String RESOLV_CONF_PROPERTY = "motet.dns.resolvConf";

    private static final int MOST_ALIASES = 16;
    private static final int MOST_SOCKETS = 256;

    /** How long addresses of one family are remembered when the question for the other went unanswered. */
    private static final long PARTIAL_SECONDS = 30;

    private static final Found ABSENT = new Found(false, List.of(), 0);
    private static final Map<List<Path>, DnsResolver> SYSTEM = new ConcurrentHashMap<>();

    private final Settings settings;
    private final Semaphore sockets = new Semaphore(MOST_SOCKETS);
    private final AtomicInteger turn = new AtomicInteger();

    public DnsResolver(Settings settings) {
        this.settings = settings;
    }

    /** A resolver that looks in {@code hosts}, which may change, and then asks {@code servers}. */
    public static DnsResolver of(Map<String, List<InetAddress>> hosts, List<InetSocketAddress> servers) {
        return new DnsResolver(new Settings(new Hosts(hosts), ResolvConf.of(servers)));
    }

    public static DnsResolver system() {
        SimulatedNames simulated = SimulatedNames.current();
        if (simulated != null) {
            return simulated.resolver();
        }
        List<Path> files = List.of(
                Path.of(System.getProperty(HOSTS_PROPERTY, Settings.SYSTEM_HOSTS.toString())),
                Path.of(System.getProperty(RESOLV_CONF_PROPERTY, Settings.SYSTEM_RESOLV_CONF.toString())));
        return SYSTEM.computeIfAbsent(files, _ -> new DnsResolver(new Settings(files.getFirst(), files.getLast())));
    }

    /** The addresses of {@code host}, IPv4 first. Never empty. */
    public List<InetAddress> addresses(String host) throws IOException {
        Fibers.checkpoint();
        InetAddress literal = literal(host);
        if (literal != null) {
            return List.of(literal);
        }
        String name = canonical(host);
        Settings.Snapshot now = settings.current();
        List<InetAddress> addresses = new ArrayList<>();
        for (InetAddress listed : now.hosts().addresses(name)) {
            addresses.add(
                    listed instanceof Inet6Address v6 && v6.getScopeId() != 0
                            ? Inet6Address.getByAddress(name, v6.getAddress(), v6.getScopeId())
                            : InetAddress.getByAddress(name, listed.getAddress()));
        }
        if (addresses.isEmpty()) {
            for (Entry entry : search(now, host, name, List.of(Entry.A, Entry.AAAA))) {
                addresses.add(InetAddress.getByAddress(name, entry.data()));
            }
        }
        if (addresses.isEmpty()) {
            throw new UnknownHostException(
                    "Cannot resolve " + name + ": it has no address. Give it an A or AAAA record.");
        }
        addresses.sort(Comparator.comparing(address -> address instanceof Inet6Address));
        return List.copyOf(addresses);
    }

    /** Null if {@code host} is not an address. */
    static @Nullable InetAddress literal(String host) throws UnknownHostException {
        if (!NetUtil.isValidIpV4Address(host) && !NetUtil.isValidIpV6Address(host)) {
            return null;
        }
        try {
            return InetAddress.ofLiteral(host);
        } catch (IllegalArgumentException e) {
            throw unknown(e);
        }
    }

    /** Empty if the name has no record of this type. */
    public List<Entry> lookUp(String name, int type) throws IOException {
        String canonical = canonical(name);
        return search(settings.current(), name, canonical, List.of(type));
    }

    static String canonical(String name) throws UnknownHostException {
        try {
            return Names.canonical(name);
        } catch (IllegalArgumentException e) {
            throw unknown(e);
        }
    }

    static UnknownHostException unknown(Exception cause) {
        UnknownHostException unknown = new UnknownHostException(cause.getMessage());
        unknown.initCause(cause);
        return unknown;
    }

    /**
     * As in the C library, the search goes on past a server's error. After silence on one suffix the others are skipped,
     * since a later one may name another host, but the name as it was written is always tried.
     */
    private List<Entry> search(Settings.Snapshot now, String written, String name, List<Integer> types)
            throws IOException {
        boolean exists = false;
        IOException failure = null;
        boolean skipsSuffixes = false;
        boolean whole = written.endsWith(".") || special(name, types) != null;
        for (String candidate : whole ? List.of(name) : now.conf().candidates(name)) {
            boolean suffixed = !candidate.equals(name);
            if (suffixed && skipsSuffixes) {
                continue;
            }
            try {
                Found found = special(candidate, types);
                if (found == null) {
                    found = now.cache()
                            .get(
                                    new Cache.Key(candidate, types),
                                    () -> fetch(now.conf(), candidate, types, MOST_ALIASES));
                }
                if (!found.entries().isEmpty()) {
                    return found.entries();
                }
                exists |= found.exists();
            } catch (IOException e) {
                boolean rejected = e instanceof DnsClient.Rejection || e.getCause() instanceof DnsClient.Rejection;
                skipsSuffixes |= suffixed && !rejected;
                failure = failure == null || !suffixed ? e : failure;
            }
        }
        if (failure != null) {
            throw failure;
        }
        if (!exists) {
            throw new UnknownHostException("Cannot resolve " + name + ": there is no such name. Check its spelling.");
        }
        return List.of();
    }

    /** Names that no server is asked about (RFC 6761, 6.3 and 6.4; RFC 7686). */
    private static @Nullable Found special(String name, List<Integer> types) {
        if (Names.isIn(name, "localhost")) {
            byte[] loopback6 = new byte[16];
            loopback6[15] = 1;
            Stream<Entry> loopback = Stream.of(
                    new Entry(name, Entry.A, 0, new byte[] {127, 0, 0, 1}), new Entry(name, Entry.AAAA, 0, loopback6));
            return new Found(
                    true, loopback.filter(entry -> types.contains(entry.type())).toList(), 0);
        }
        return Names.isIn(name, "invalid") || Names.isIn(name, "onion") ? ABSENT : null;
    }

    private Found fetch(ResolvConf conf, String name, List<Integer> types, int aliasesLeft) throws IOException {
        int first = conf.rotate() ? turn.getAndIncrement() : 0;
        Map<Integer, Packet> replies = sockets.withPermit(() -> new DnsClient(conf, name, types).ask(first));
        Found all = new Found(false, List.of(), replies.size() < types.size() ? PARTIAL_SECONDS : Long.MAX_VALUE);
        long absenceTtl = Long.MAX_VALUE;
        for (Map.Entry<Integer, Packet> reply : replies.entrySet()) {
            Found found = follow(conf, name, reply.getKey(), reply.getValue(), aliasesLeft);
            // If one family is absent and the reply does not say for how long, the other family is still cached,
            // briefly.
            boolean vague = found.entries().isEmpty() && found.ttlSeconds() == 0;
            absenceTtl = vague ? 0 : absenceTtl;
            all = all.and(vague ? new Found(found.exists(), List.of(), PARTIAL_SECONDS) : found);
        }
        return all.entries().isEmpty() ? all.forAtMost(absenceTtl) : all;
    }

    /** Takes from a reply only the records that its aliases lead to, and asks again if they lead out of it. */
    private Found follow(ResolvConf conf, String name, int type, Packet reply, int aliasesLeft) throws IOException {
        String owner = name;
        long ttl = Long.MAX_VALUE;
        int left = aliasesLeft;
        while (true) {
            List<Entry> entries = select(reply, owner, type);
            if (!entries.isEmpty()) {
                return new Found(
                        true,
                        entries,
                        entries.stream().mapToLong(Entry::ttlSeconds).reduce(ttl, Math::min));
            }
            List<Entry> aliases = select(reply, owner, Entry.CNAME);
            if (aliases.isEmpty()) {
                break;
            }
            if (--left < 0) {
                throw new IOException(
                        "Cannot resolve " + name + ": its aliases (CNAME) form a loop, or a chain of over "
                                + MOST_ALIASES + ". Correct them in their zone.");
            }
            owner = Records.target(aliases.getFirst());
            ttl = Math.min(ttl, aliases.getFirst().ttlSeconds());
        }
        Optional<Entry> soa = reply.authorities().stream()
                .filter(entry -> entry.type() == Entry.SOA)
                .findFirst();
        boolean exists = reply.code() != Packet.NO_SUCH_NAME;
        if (exists && soa.isEmpty() && left < aliasesLeft) {
            return fetch(conf, owner, List.of(type), left).forAtMost(ttl);
        }
        return new Found(
                exists, List.of(), Math.min(ttl, soa.map(Records::negativeTtl).orElse(0L)));
    }

    private static List<Entry> select(Packet reply, String owner, int type) {
        return reply.answers().stream()
                .filter(entry -> (entry.type() == type || type == Entry.ANY)
                        && entry.name().equals(owner))
                .toList();
    }
}
