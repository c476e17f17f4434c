package dev.motet.io.internal.dns;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A DNS message as plain values. Unlike Netty's messages, it does not have to be released.
 *
 * @param peer the other end of a datagram; null over TCP
 * @param question null unless there is exactly one
 * @param code the response code, with the bits that EDNS adds; 0 in a query
 * @param edns null if the message has no OPT record
 */
public record Packet(
        @Nullable InetSocketAddress peer,
        int id,
        int opcode,
        boolean recursionDesired,
        boolean truncated,
        int code,
        @Nullable Query question,
        @Nullable Edns edns,
        List<Entry> answers,
        List<Entry> authorities) {
    public static final int NO_ERROR = 0;
    public static final int FORMAT_ERROR = 1;
    public static final int SERVER_FAILURE = 2;
    public static final int NO_SUCH_NAME = 3;
    public static final int NOT_IMPLEMENTED = 4;
    public static final int REFUSED = 5;
    public static final int BAD_VERSION = 16;
    public static final int CLASS_IN = 1;

    /**
     * The question of a message. {@code spelling} is the name as it was sent, which a reply must repeat letter for
     * letter.
     */
    public record Query(String name, String spelling, int type, int dnsClass) {}

    /** The EDNS options of a message (RFC 6891). {@code datagramSize} is the largest datagram that the sender takes. */
    public record Edns(int version, int datagramSize) {
        /** A size that passes any IPv6 link whole. */
        public static final Edns OURS = new Edns(0, 1232);
    }

    public static Packet query(int id, String name, int type, boolean edns) {
        Query question = new Query(name, name, type, CLASS_IN);
        return new Packet(null, id, 0, true, false, 0, question, edns ? Edns.OURS : null, List.of(), List.of());
    }

    /** The reply to this query. If the records do not fit in {@code limit} bytes, it has none and says so. */
    public Packet reply(int replyCode, List<Entry> replyAnswers, List<Entry> replyAuthorities, int limit) {
        long size = 12L + (question == null ? 0 : Names.size(question.name) + 4) + (edns == null ? 0 : 11);
        size += Stream.concat(replyAnswers.stream(), replyAuthorities.stream())
                .mapToLong(Entry::size)
                .sum();
        boolean cut = size > limit;
        return new Packet(
                peer,
                id,
                opcode,
                recursionDesired,
                cut,
                replyCode,
                question,
                edns == null ? null : Edns.OURS,
                cut ? List.of() : replyAnswers,
                cut ? List.of() : replyAuthorities);
    }

    /** Whether this is a reply to {@code query}, and not a stray or a forgery (RFC 5452, 9.1). */
    public boolean repliesTo(Packet query) {
        Query asked = Objects.requireNonNull(query.question);
        return id == query.id
                && opcode == query.opcode
                && question != null
                && question.name.equals(asked.name)
                && question.type == asked.type
                && question.dnsClass == asked.dnsClass;
    }
}
