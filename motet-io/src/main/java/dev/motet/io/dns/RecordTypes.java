package dev.motet.io.dns;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.io.internal.dns.Entry;
import dev.motet.io.internal.dns.Names;
import dev.motet.io.internal.dns.Records;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** The number and the wire form of each class of record. */
final class RecordTypes {
    private static final int LONGEST_STRING = 255;

    private static final Map<Class<? extends DnsRecord>, Integer> NUMBERS = Map.of(
            DnsRecord.A.class, Entry.A,
            DnsRecord.Aaaa.class, Entry.AAAA,
            DnsRecord.Cname.class, Entry.CNAME,
            DnsRecord.Mx.class, Entry.MX,
            DnsRecord.Txt.class, Entry.TXT,
            DnsRecord.Srv.class, Entry.SRV,
            DnsRecord.Ptr.class, Entry.PTR,
            DnsRecord.Ns.class, Entry.NS,
            DnsRecord.Soa.class, Entry.SOA);

    private RecordTypes() {}

    static int numberOf(Class<? extends DnsRecord> type) {
        Integer number = NUMBERS.get(type);
        if (number == null) {
            throw new IllegalArgumentException(type.getSimpleName()
                    + " is no single type of record. Pass a class such as DnsRecord.Mx, or the type's number.");
        }
        return number;
    }

    static boolean hasClass(int type) {
        return NUMBERS.containsValue(type);
    }

    static Entry encode(DnsRecord record) {
        Records.Writer out = new Records.Writer();
        byte[] data = switch (record) {
            case DnsRecord.A a -> a.address().getAddress();
            case DnsRecord.Aaaa aaaa -> aaaa.address().getAddress();
            case DnsRecord.Cname alias -> out.name(alias.target()).toBytes();
            case DnsRecord.Ptr pointer -> out.name(pointer.target()).toBytes();
            case DnsRecord.Ns ns -> out.name(ns.server()).toBytes();
            case DnsRecord.Mx mx -> out.u16(mx.preference()).name(mx.exchange()).toBytes();
            case DnsRecord.Srv srv ->
                out.u16(srv.priority())
                        .u16(srv.weight())
                        .u16(srv.port())
                        .name(srv.target())
                        .toBytes();
            case DnsRecord.Soa soa -> {
                out.name(soa.server()).name(soa.mailbox()).u32(soa.serial());
                List.of(soa.refresh(), soa.retry(), soa.expire(), soa.negativeTtl())
                        .forEach(time -> out.u32(time.toSeconds()));
                yield out.toBytes();
            }
            case DnsRecord.Txt txt -> {
                (txt.strings().isEmpty() ? List.of("") : txt.strings())
                        .forEach(text -> split(text.getBytes(UTF_8), out));
                yield out.toBytes();
            }
            case DnsRecord.Other other -> other.data();
        };
        return new Entry(record.name(), record.type(), record.ttl().toSeconds(), data);
    }

    /** Cuts between characters, so that each part can be decoded alone. */
    private static void split(byte[] text, Records.Writer out) {
        int from = 0;
        do {
            int to = Math.min(text.length, from + LONGEST_STRING);
            while (to < text.length && (text[to] & 0xc0) == 0x80) {
                to--;
            }
            out.string(text, from, to);
            from = to;
        } while (from < text.length);
    }

    /** The data was checked when it was received. */
    static DnsRecord decode(Entry entry) throws UnknownHostException {
        String name = entry.name();
        Duration ttl = Duration.ofSeconds(entry.ttlSeconds());
        ByteBuf in = Unpooled.wrappedBuffer(entry.data());
        return switch (entry.type()) {
            case Entry.A -> new DnsRecord.A(name, ttl, (Inet4Address) InetAddress.getByAddress(name, entry.data()));
            case Entry.AAAA -> new DnsRecord.Aaaa(name, ttl, Inet6Address.getByAddress(name, entry.data(), -1));
            case Entry.CNAME -> new DnsRecord.Cname(name, ttl, Names.read(in));
            case Entry.PTR -> new DnsRecord.Ptr(name, ttl, Names.read(in));
            case Entry.NS -> new DnsRecord.Ns(name, ttl, Names.read(in));
            case Entry.MX -> new DnsRecord.Mx(name, ttl, in.readUnsignedShort(), Names.read(in));
            case Entry.SRV ->
                new DnsRecord.Srv(
                        name,
                        ttl,
                        in.readUnsignedShort(),
                        in.readUnsignedShort(),
                        in.readUnsignedShort(),
                        Names.read(in));
            case Entry.SOA ->
                new DnsRecord.Soa(
                        name,
                        ttl,
                        Names.read(in),
                        Names.read(in),
                        in.readUnsignedInt(),
                        seconds(in),
                        seconds(in),
                        seconds(in),
                        seconds(in));
            case Entry.TXT -> new DnsRecord.Txt(name, ttl, strings(in));
            default ->
                new DnsRecord.Other(name, ttl, entry.type(), HexFormat.of().formatHex(entry.data()));
        };
    }

    private static Duration seconds(ByteBuf in) {
        return Duration.ofSeconds(in.readUnsignedInt());
    }

    private static List<String> strings(ByteBuf in) {
        List<String> strings = new ArrayList<>();
        while (in.isReadable()) {
            strings.add(in.readCharSequence(in.readUnsignedByte(), UTF_8).toString());
        }
        return strings;
    }
}
