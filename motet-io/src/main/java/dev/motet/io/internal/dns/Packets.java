package dev.motet.io.internal.dns;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.AddressedEnvelope;
import io.netty.handler.codec.dns.DatagramDnsQuery;
import io.netty.handler.codec.dns.DatagramDnsResponse;
import io.netty.handler.codec.dns.DefaultDnsQuery;
import io.netty.handler.codec.dns.DefaultDnsQuestion;
import io.netty.handler.codec.dns.DefaultDnsRawRecord;
import io.netty.handler.codec.dns.DefaultDnsResponse;
import io.netty.handler.codec.dns.DnsMessage;
import io.netty.handler.codec.dns.DnsOpCode;
import io.netty.handler.codec.dns.DnsQuery;
import io.netty.handler.codec.dns.DnsRawRecord;
import io.netty.handler.codec.dns.DnsRecord;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.handler.codec.dns.DnsResponse;
import io.netty.handler.codec.dns.DnsResponseCode;
import io.netty.handler.codec.dns.DnsSection;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The conversions between Netty's DNS messages and {@link Packet}s. */
public final class Packets {
    private Packets() {}

    /** {@code message} was decoded with {@link Records#DECODER}. Throws IllegalArgumentException for a bad name. */
    public static Packet from(DnsMessage message) {
        Packet.Query question = null;
        if (message.count(DnsSection.QUESTION) == 1) {
            DnsRecord asked = message.recordAt(DnsSection.QUESTION);
            question = new Packet.Query(
                    Names.canonical(asked.name()), asked.name(), asked.type().intValue(), asked.dnsClass());
        }
        int code = message instanceof DnsResponse response ? response.code().intValue() : 0;
        Packet.Edns edns = null;
        for (int i = 0; i < message.count(DnsSection.ADDITIONAL); i++) {
            DnsRecord extra = message.recordAt(DnsSection.ADDITIONAL, i);
            if (extra.type().equals(DnsRecordType.OPT)) {
                edns = new Packet.Edns((int) (extra.timeToLive() >> 16) & 0xff, extra.dnsClass());
                code |= (int) (extra.timeToLive() >> 24) << 4;
            }
        }
        return new Packet(
                message instanceof AddressedEnvelope<?, ?> datagram ? (InetSocketAddress) datagram.sender() : null,
                message.id(),
                message.opCode().byteValue(),
                message.isRecursionDesired(),
                message instanceof DnsResponse response && response.isTruncated(),
                code,
                question,
                edns,
                entries(message, DnsSection.ANSWER),
                entries(message, DnsSection.AUTHORITY));
    }

    private static List<Entry> entries(DnsMessage message, DnsSection section) {
        List<Entry> entries = new ArrayList<>();
        for (int i = 0; i < message.count(section); i++) {
            DnsRawRecord raw = message.recordAt(section, i);
            if (raw.dnsClass() == Packet.CLASS_IN) {
                long ttl = raw.timeToLive() > Integer.MAX_VALUE ? 0 : raw.timeToLive(); // RFC 2181, 8
                entries.add(new Entry(
                        Names.canonical(raw.name()), raw.type().intValue(), ttl, ByteBufUtil.getBytes(raw.content())));
            }
        }
        return entries;
    }

    /** {@code server} is where a datagram goes; null over TCP. */
    public static DnsQuery toQuery(Packet packet, @Nullable InetSocketAddress server) {
        DnsQuery query =
                server == null ? new DefaultDnsQuery(packet.id()) : new DatagramDnsQuery(null, server, packet.id());
        fill(query, packet);
        return query;
    }

    public static DnsResponse toResponse(Packet packet) {
        DnsOpCode opcode = DnsOpCode.valueOf(packet.opcode());
        DnsResponseCode code = DnsResponseCode.valueOf(packet.code() & 0xf);
        DnsResponse response = packet.peer() == null
                ? new DefaultDnsResponse(packet.id(), opcode, code)
                : new DatagramDnsResponse(null, packet.peer(), packet.id(), opcode, code);
        response.setTruncated(packet.truncated());
        response.setAuthoritativeAnswer(packet.code() == Packet.NO_ERROR || packet.code() == Packet.NO_SUCH_NAME);
        fill(response, packet);
        return response;
    }

    private static void fill(DnsMessage message, Packet packet) {
        message.setRecursionDesired(packet.recursionDesired());
        Packet.Query question = packet.question();
        if (question != null) {
            message.addRecord(
                    DnsSection.QUESTION,
                    new DefaultDnsQuestion(
                            question.spelling(), DnsRecordType.valueOf(question.type()), question.dnsClass()));
        }
        packet.answers().forEach(entry -> message.addRecord(DnsSection.ANSWER, raw(entry)));
        packet.authorities().forEach(entry -> message.addRecord(DnsSection.AUTHORITY, raw(entry)));
        Packet.Edns edns = packet.edns();
        if (edns != null) {
            long flags = ((long) (packet.code() >> 4) << 24) | ((long) edns.version() << 16);
            message.addRecord(
                    DnsSection.ADDITIONAL,
                    new DefaultDnsRawRecord(
                            Names.ROOT, DnsRecordType.OPT, edns.datagramSize(), flags, Unpooled.EMPTY_BUFFER));
        }
    }

    private static DnsRecord raw(Entry entry) {
        return new DefaultDnsRawRecord(
                entry.name(),
                DnsRecordType.valueOf(entry.type()),
                entry.ttlSeconds(),
                Unpooled.wrappedBuffer(entry.data()));
    }
}
