package dev.motet.io.dns;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.io.internal.dns.Entry;
import dev.motet.io.internal.dns.Packet;
import dev.motet.io.internal.dns.Packets;
import dev.motet.io.internal.dns.Records;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.dns.DatagramDnsQueryDecoder;
import io.netty.handler.codec.dns.DatagramDnsResponseDecoder;
import io.netty.handler.codec.dns.DatagramDnsResponseEncoder;
import io.netty.handler.codec.dns.DnsMessage;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for DNS messages. A datagram is refused, or its records can be read and sent on unchanged, in a reply
 * that keeps to its size.
 */
@NullMarked
public final class DnsMessagesFuzzer {
    private static final InetSocketAddress PEER = new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
    private static final int LIMIT = 512;

    private DnsMessagesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws UnknownHostException {
        Packet packet = receive(input, new DatagramDnsResponseDecoder(Records.DECODER))
                .or(() -> receive(input, new DatagramDnsQueryDecoder(Records.DECODER)))
                .orElse(null);
        if (packet == null) {
            return;
        }
        List<DnsRecord> answers = records(packet.answers());
        List<DnsRecord> authorities = records(packet.authorities());
        Packet reply = packet.reply(packet.code(), packet.answers(), packet.authorities(), LIMIT);
        byte[] sent = send(reply);
        require(sent.length <= LIMIT, "a reply keeps to its size", sent.length);
        Packet back = receive(sent, new DatagramDnsResponseDecoder(Records.DECODER))
                .orElseThrow(() -> new AssertionError("Broken: a reply can be read"));
        same(packet.question(), back.question(), "a reply repeats the question");
        same(packet.code(), back.code(), "the code comes back");
        same(reply.truncated() ? List.of() : answers, records(back.answers()), "the answers come back");
        same(reply.truncated() ? List.of() : authorities, records(back.authorities()), "the authorities come back");
    }

    private static List<DnsRecord> records(List<Entry> entries) throws UnknownHostException {
        List<DnsRecord> records = new ArrayList<>();
        for (Entry entry : entries) {
            DnsRecord record = RecordTypes.decode(entry);
            DnsRecord again = RecordTypes.decode(RecordTypes.encode(record));
            if (record instanceof DnsRecord.Txt txt) { // its strings may be divided anew
                same(txt.text(), ((DnsRecord.Txt) again).text(), "a text comes back");
            } else {
                same(record, again, "a record comes back");
            }
            if (record instanceof DnsRecord.Cname alias) {
                same(alias.target(), Records.target(entry), "the resolver follows the same alias");
            } else if (record instanceof DnsRecord.Soa soa) {
                same(
                        Math.min(soa.ttl().toSeconds(), soa.negativeTtl().toSeconds()),
                        Records.negativeTtl(entry),
                        "an absence lasts as the zone says");
            }
            records.add(record);
        }
        return records;
    }

    private static Optional<Packet> receive(byte[] datagram, ChannelHandler decoder) {
        EmbeddedChannel channel = new EmbeddedChannel(decoder);
        try {
            channel.writeInbound(new DatagramPacket(Unpooled.wrappedBuffer(datagram), PEER, PEER));
            return Optional.ofNullable((DnsMessage) channel.inboundMessages().peek())
                    .map(Packets::from);
        } catch (DecoderException | IllegalArgumentException refused) {
            return Optional.empty();
        } finally {
            channel.finishAndReleaseAll();
        }
    }

    private static byte[] send(Packet reply) {
        EmbeddedChannel channel = new EmbeddedChannel(new DatagramDnsResponseEncoder());
        try {
            channel.writeOutbound(Packets.toResponse(reply));
            Object sent = Objects.requireNonNull(channel.outboundMessages().peek());
            return ByteBufUtil.getBytes(((DatagramPacket) sent).content());
        } finally {
            channel.finishAndReleaseAll();
        }
    }
}
