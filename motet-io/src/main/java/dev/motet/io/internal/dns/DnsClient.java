package dev.motet.io.internal.dns;

import dev.motet.fiber.CancelScope;
import dev.motet.io.internal.Failures;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/** One round of questions about one name, put to the name servers in turn until they are answered. Used by one caller. */
final class DnsClient {
    private static final SecureRandom IDS = new SecureRandom();

    private final ResolvConf conf;
    private final String name;
    private final List<Integer> types;
    private final Map<Integer, Packet> replies = new TreeMap<>();
    private final Set<String> faults = new LinkedHashSet<>();
    private boolean rejected;

    /** An exception that says that servers were reached, but would not or could not answer. */
    static final class Rejection extends IOException {
        private static final long serialVersionUID = 1;

        Rejection(String message) {
            super(message);
        }
    }

    DnsClient(ResolvConf conf, String name, List<Integer> types) {
        this.conf = conf;
        this.name = name;
        this.types = types;
    }

    /**
     * The replies by type, starting with server number {@code first}. One is missing only if another has records or
     * says that there is no such name: some servers and firewalls drop or fail questions for IPv6 addresses.
     */
    Map<Integer, Packet> ask(int first) throws IOException {
        int count = conf.servers().size();
        if (count == 0) {
            throw new IOException(
                    "Cannot resolve " + name + ": resolv.conf names no name server. Add a nameserver line.");
        }
        for (int i = 0; i < conf.attempts() * count; i++) {
            InetSocketAddress server = conf.servers().get(Math.floorMod(first + i, count));
            List<Integer> truncated = exchange(
                    server,
                    conf.tcpOnly(),
                    types.stream().filter(type -> !replies.containsKey(type)).toList());
            if (!truncated.isEmpty()) {
                exchange(server, true, truncated);
            }
            if (replies.size() == types.size() || settles(types.getFirst())) {
                return replies;
            }
        }
        if (types.stream().anyMatch(this::hasRecords)) {
            return replies;
        }
        String message = "Cannot resolve " + name + ": " + String.join("; ", faults)
                + ". Check the network and the name servers in resolv.conf.";
        // Some servers deny a name that merely lacks IPv6 addresses (RFC 4074, 4.2), so that denial settles nothing.
        boolean heard = replies.containsKey(types.getFirst()) || types.stream().anyMatch(this::settles);
        throw rejected || heard ? new Rejection(message) : new IOException(message);
    }

    private boolean settles(int type) {
        Packet reply = replies.get(type);
        return hasRecords(type) || (reply != null && reply.code() == Packet.NO_SUCH_NAME);
    }

    private boolean hasRecords(int type) {
        Packet reply = replies.get(type);
        return reply != null && reply.answers().stream().anyMatch(entry -> entry.type() == type);
    }

    /** Asks one server, and returns the types whose replies did not fit. */
    private List<Integer> exchange(InetSocketAddress server, boolean tcp, List<Integer> asked) {
        String who = server.getHostString() + " port " + server.getPort() + (tcp ? " (TCP)" : "");
        List<Integer> truncated = new ArrayList<>();
        CancelScope limit = CancelScope.after(conf.timeout());
        try {
            if (!limit.run(() -> converse(server, tcp, asked, limit, truncated, who))) {
                faults.add(who + " did not answer within " + conf.timeout().toSeconds() + " s");
            }
        } catch (IOException e) {
            faults.add(who + ": "
                    + (e.getCause() instanceof PortUnreachableException ? "nothing listens there" : e.getMessage()));
        }
        return truncated;
    }

    private void converse(
            InetSocketAddress server,
            boolean tcp,
            List<Integer> asked,
            CancelScope limit,
            List<Integer> truncated,
            String who)
            throws IOException {
        List<Packet> open = new ArrayList<>();
        asked.forEach(type -> open.add(Packet.query(IDS.nextInt(1 << 16), name, type, conf.edns())));
        try (DnsLink link = DnsLink.connect(server, tcp)) {
            for (Packet query : open) {
                link.send(query);
            }
            while (!open.isEmpty()) {
                Packet reply = link.receive(null);
                if (reply == null) {
                    throw Failures.report(
                            Objects.requireNonNullElseGet(link.fault(), () -> new EOFException("it hung up")));
                }
                if (!open.removeIf(reply::repliesTo)) {
                    continue;
                }
                int type = Objects.requireNonNull(reply.question()).type();
                if (reply.truncated() && !tcp) {
                    truncated.add(type);
                } else {
                    accept(type, reply, who);
                }
                if (type == types.getFirst() && settles(type)) {
                    limit.reset(conf.timeout().dividedBy(5));
                }
            }
        }
    }

    private void accept(int type, Packet reply, String who) {
        if (!reply.truncated() && (reply.code() == Packet.NO_ERROR || reply.code() == Packet.NO_SUCH_NAME)) {
            replies.put(type, reply);
            return;
        }
        rejected = true;
        faults.add(who + " "
                + switch (reply.code()) {
                    case Packet.NO_ERROR, Packet.NO_SUCH_NAME -> "has an answer that is too long for any message";
                    case Packet.SERVER_FAILURE -> "failed (SERVFAIL)";
                    case Packet.REFUSED -> "refused (REFUSED)";
                    default -> "gave error code " + reply.code();
                });
    }
}
